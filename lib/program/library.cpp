#include "lib/program/library.h"

#include <algorithm>
#include <utility>

#include "compiler/syntax/reader.h"
#include "lib/program/library_texts.h"
#include "vm/db/code.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/operators.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

struct Instruction {
  std::string_view name;
  uint32_t least_arity;
  uint32_t most_arity;
  Op op;
  bool is_protected;
};

constexpr Instruction kInstructions[] = {
    {"call", 1, 12, Op::kCallGoal, true},
    {"catch", 3, 3, Op::kCatch, true},
    {"throw", 1, 1, Op::kThrow, true},
    {"between", 3, 3, Op::kBetween, false},
    {"tnot", 1, 1, Op::kTabledNot, false},
    {"msw", 2, 3, Op::kMsw, false},
    {"$call_cleanup", 2, 2, Op::kCallCleanup, true},
    {"$clause", 2, 2, Op::kFindClause, true},
    {"$retract", 2, 2, Op::kRetract, true},
    {"$complete", 3, 3, Op::kComplete, true},
    {"$choose", 3, 3, Op::kChoose, true},
};

// Consecutive clauses with one name, which is kept as it is written.
struct Chunk {
  std::string_view name;
  std::string_view text;
};

constexpr std::string_view kDirectiveName = ":-";

// Empty for a line that does not start a clause.
std::string_view NameAtStartOf(std::string_view line) {
  if (line.starts_with('\'')) return line.substr(1, line.find('\'', 1) - 1);
  if (line.starts_with(kDirectiveName)) return kDirectiveName;
  if (line.empty() || line[0] < 'a' || line[0] > 'z') return {};
  return {line.begin(),
          std::ranges::find_if(line, [](char letter) { return letter == '(' || letter == ' ' || letter == '.'; })};
}

std::string AsWritten(std::string_view name) {
  std::string written;
  for (const char letter : name) written.append(letter == '\\' ? 2 : 1, letter);
  return written;
}

// The library is written with the standard operators, whatever the user has made of them.
class OperatorSwap {
 public:
  OperatorSwap(Terms& terms, Operators& other) : current_(terms.Ops()), other_(other) { std::swap(current_, other_); }
  ~OperatorSwap() { std::swap(current_, other_); }
  OperatorSwap(const OperatorSwap&) = delete;
  OperatorSwap& operator=(const OperatorSwap&) = delete;

 private:
  Operators& current_;
  Operators& other_;
};

}  // namespace

struct Library::Index {
  Operators standard_operators;
  std::vector<Chunk> chunks{};
  std::vector<bool> searched_atoms{};
  std::vector<Cell> protected_functors{};

  void Add(std::string_view text) {
    const size_t first = chunks.size();
    for (size_t at = 0; at < text.size();) {
      const size_t end = std::min(text.find('\n', at), text.size());
      const std::string_view name = NameAtStartOf(text.substr(at, end - at));
      if (!name.empty() && (chunks.size() == first || chunks.back().name != name))
        chunks.push_back({name, text.substr(at, 0)});
      if (chunks.size() != first) chunks.back().text = {chunks.back().text.data(), text.data() + end};
      at = end + 1;
    }
  }
};

Library::Library(Machine& machine)
    : machine_(machine), index_(std::make_unique<Index>(Index{machine.GetTerms().Ops()})) {
  for (const Instruction& instruction : kInstructions) {
    for (uint32_t arity = instruction.least_arity; arity <= instruction.most_arity; ++arity) {
      Predicate& predicate =
          machine.GetDatabase().Get(machine.GetTerms().Functor(instruction.name, arity), Space::kLibrary);
      predicate.entry = predicate.body = Stub(instruction.op);
      predicate.is_instruction = true;
      predicate.is_protected = instruction.is_protected;
    }
  }
  for (const std::string_view text : LibraryTexts()) index_->Add(text);
}

Library::~Library() = default;

Predicate* Library::Find(Cell functor) {
  const uint32_t atom = functor.FunctorName().AtomIndex();
  if (atom >= index_->searched_atoms.size()) index_->searched_atoms.resize(2 * size_t{atom} + 1);
  if (!index_->searched_atoms[atom] && functor.FunctorName() != atoms::kNeck) {
    index_->searched_atoms[atom] = true;
    const std::string written = AsWritten(machine_.GetTerms().Text(functor.FunctorName()));
    for (const Chunk& chunk : index_->chunks) {
      if (chunk.name == written) Load(chunk.text);
    }
  }
  return machine_.GetDatabase().Find(functor, Space::kLibrary);
}

std::vector<std::string_view> Library::Names() const {
  std::vector<std::string_view> names;
  for (const Chunk& chunk : index_->chunks) {
    if (chunk.name != kDirectiveName && !chunk.name.starts_with('$')) names.push_back(chunk.name);
  }
  return names;
}

bool Library::IsProtected(Cell functor) {
  const Predicate* const predicate = Find(functor);
  if (predicate == nullptr) return false;
  if (predicate->clauses.LiveCount() == 0) return predicate->is_protected;
  if (index_->protected_functors.empty()) {
    for (const Chunk& chunk : index_->chunks) {
      if (chunk.name == kDirectiveName) Load(chunk.text);
    }
  }
  return std::ranges::count(index_->protected_functors, functor) != 0;
}

void Library::Load(std::string_view text) {
  Terms& terms = machine_.GetTerms();
  Database& database = machine_.GetDatabase();
  const Trial trial(terms);
  const OperatorSwap swap(terms, index_->standard_operators);
  Reader reader(terms, text);
  for (ReadTerm read; reader.Next(read);) {
    const Cell clause = Deref(read.term);
    if (clause.Has(functors::kDirective)) {
      for (const Cell indicator : ListItems(terms, Arg(Arg(clause, 0), 0))) {
        index_->protected_functors.push_back(Cell::Functor(Arg(indicator, 0), Arg(indicator, 1).IntValue()));
      }
      continue;
    }
    const bool is_rule = clause.Has(functors::kRule);
    const Cell head = is_rule ? Arg(clause, 0) : clause;
    database.AddRule(database.Get(FunctorOf(head), Space::kLibrary), head, is_rule ? Arg(clause, 1) : atoms::kTrue);
  }
}

}  // namespace pvm
