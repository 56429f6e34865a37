#include "lib/tasks/disassemble.h"

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>

#include <algorithm>

#include "lib/program/program.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/db/code.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr size_t kMaxRowsShown = 10;

std::string SnakeCase(std::string_view name) {
  std::string text;
  for (const char letter : name) {
    const bool is_upper = letter >= 'A' && letter <= 'Z';
    if (is_upper && !text.empty()) text += '_';
    text += is_upper ? static_cast<char>(letter - 'A' + 'a') : letter;
  }
  return text;
}

class Disassembler {
 public:
  explicit Disassembler(Program& program)
      : program_(program), machine_(program.GetMachine()), terms_(program.GetTerms()) {}

  std::string Run() {
    Database& database = machine_.GetDatabase();
    // Compiling may add the wrappers of negated goals.
    for (size_t id = 0; id < database.All().size(); ++id) {  // NOLINT(modernize-loop-convert)
      Predicate& predicate = database.All()[id];
      if (predicate.space == Space::kUser && predicate.IsDefined()) AddPredicate(predicate);
    }
    return std::move(text_);
  }

 private:
  std::string NameOf(const Predicate& predicate) const {
    return predicate.is_wrapper ? absl::StrFormat("negation_%d", predicate.id)
                                : ShowIndicator(terms_, predicate.functor);
  }

  void AddPredicate(Predicate& predicate) {
    Linker& linker = program_.GetLinker();
    linker.Link(predicate);
    const size_t count = predicate.clauses.LiveCount();
    absl::StrAppendFormat(&text_, "%s%s: %d clause%s, %s%s%s\n", text_.empty() ? "" : "\n", NameOf(predicate), count,
                          count == 1 ? "" : "s", predicate.is_random || predicate.is_wrapper ? "random" : "plain",
                          predicate.is_tabled ? ", tabled" : "", predicate.is_dynamic ? ", dynamic" : "");
    if (OpAt(predicate.body) == Op::kSwitch) {
      absl::StrAppendFormat(&text_, "  switch on argument %d\n", FieldAt(predicate.body, 0) + 1);
    } else if (OpAt(predicate.body) == Op::kSwitchRange) {
      absl::StrAppendFormat(&text_, "  switch on the range of argument %d", FieldAt(predicate.body, 0) + 1);
      const bool subtracts = FlagsAt(predicate.body) == flags::kDifference;
      text_ += subtracts ? absl::StrFormat(" less argument %d\n", FieldAt(predicate.body, 1) + 1) : "\n";
    } else if (OpAt(predicate.body) == Op::kSelect) {
      text_ += "  select through indexes built on demand\n";
    }
    size_t rows = 0;
    for (const Clause* clause : predicate.clauses.Live()) {
      if (!clause->IsRule() && ++rows > kMaxRowsShown) continue;
      const Trial trial(terms_);
      const std::string head = Show(terms_, machine_.GetDatabase().Source(predicate, *clause).first);
      if (!clause->IsRule()) {
        absl::StrAppendFormat(&text_, "  match_row %s\n", head);
        continue;
      }
      Rule& rule = clause->GetRule();
      if (rule.code.empty()) linker.Compile(predicate, rule);
      absl::StrAppendFormat(&text_, "  %s%s\n", head,
                            rule.location.Known() ? absl::StrFormat(", line %d", rule.location.line) : "");
      AddCode(rule.code);
    }
    if (rows > kMaxRowsShown) absl::StrAppendFormat(&text_, "  and %d more rows\n", rows - kMaxRowsShown);
  }

  void AddCode(const std::vector<Cell>& code) {
    slot_count_ = OpAt(code.data()) == Op::kAllocate ? FieldAt(code.data(), 0) : 0;
    end_ = code.data() + code.size();
    for (const Cell* at = code.data(); at < end_; at += SizeOf(OpAt(at))) {
      const OpInfo& info = kOps[static_cast<size_t>(OpAt(at))];
      std::vector<std::string> operands;
      size_t field = 0;
      const Cell* wide = at;
      for (const char kind : info.operands) {
        operands.push_back(IsField(kind)
                               ? (kind == 'n' ? "" : std::string(1, kind)) + std::to_string(FieldAt(at, field++))
                               : WideOperand(kind, ++wide, at - code.data()));
      }
      if (FlagsAt(at) != 0) operands.push_back(absl::StrFormat("flags %d", FlagsAt(at)));
      absl::StrAppendFormat(&text_, "  %5d  %s%s%s\n", at - code.data(), SnakeCase(info.name),
                            operands.empty() ? "" : " ", absl::StrJoin(operands, ", "));
    }
  }

  std::string WideOperand(char kind, const Cell* word, ptrdiff_t offset) {
    switch (kind) {
      case 'k':
        return Show(terms_, *word);
      case 'f':
        return ShowIndicator(terms_, *word);
      case 'd':
        return FloatText(std::bit_cast<double>(word->bits));
      case 'e':
        return ShowIndicator(terms_, machine_.GetArithmetic().FunctorOf(static_cast<FunctionId>(word->bits)));
      case 'p':
        return NameOf(*DecodePointer<Predicate>(*word));
      case 'l':
        return absl::StrFormat("-> %d", offset + static_cast<int64_t>(word->bits));
      case 'v':
        return LiveSlots(word);
      default:
        return "stored";
    }
  }

  std::string LiveSlots(const Cell* word) {
    // The table follows the last instruction.
    if ((word->bits & kWideFrameFlag) != 0) end_ = WideFrameTableOf(word);
    std::vector<std::string> live;
    for (size_t slot = 0; slot < slot_count_; ++slot) {
      if (IsSlotLive(word + 1, slot)) live.push_back("y" + std::to_string(slot));
    }
    return "{" + absl::StrJoin(live, " ") + "}";
  }

  Program& program_;
  Machine& machine_;
  Terms& terms_;
  std::string text_;
  size_t slot_count_ = 0;
  const Cell* end_ = nullptr;
};

}  // namespace

std::string Disassemble(Program& program) { return Disassembler(program).Run(); }

}  // namespace pvm
