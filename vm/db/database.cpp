#include "vm/db/database.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>
#include <utility>

#include "vm/db/code.h"
#include "vm/terms/freezer.h"
#include "vm/terms/region.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr size_t kLeastGarbage = 64;
constexpr size_t kClauseHeaderCells = sizeof(Clause) / sizeof(Cell);

Cell KeyOf(Terms& terms, Cell argument, bool interns) {
  if (argument.IsUnbound()) return kAnyKey;
  if (argument.IsImmediate() || terms.Interned().IsGround(argument)) return argument;  // the source keeps it
  if (interns && IsGround(terms, argument)) return Freeze(terms, argument);
  return argument.IsBox() ? kAnyKey : FunctorOf(argument);
}

bool IsRunning(const Rule& rule, std::span<const Cell* const> running) {
  const auto next = std::ranges::lower_bound(running, rule.code.data());
  return !rule.code.empty() && next != running.end() && *next <= rule.code.data() + rule.code.size();
}

}  // namespace

struct Database::Storage {
  std::array<absl::flat_hash_map<uint64_t, Predicate*>, 2> by_functor;
  Arena clauses{16, "clauses"};
  std::vector<std::vector<Clause*>> free_clauses;  // by arity
  std::vector<Predicate*> with_garbage;
  std::vector<std::shared_ptr<const PackedRows>> erased_rows;
  std::vector<std::unique_ptr<Rule>> erased_rules;
  std::vector<std::vector<Cell>> kept_code;
};

Predicate::Predicate(Cell name_and_arity, Space in, uint32_t number)
    : entry(Stub(Op::kLink)),
      body(entry),
      functor(name_and_arity),
      id(number),
      space(in),
      clauses(name_and_arity.FunctorArity()) {}

Database::Database(Terms& terms) : terms_(terms), storage_(std::make_unique<Storage>()), garbage_limit_(kLeastGarbage) {
  storage_->by_functor[static_cast<size_t>(Space::kLibrary)].reserve(512);
}

Database::~Database() { predicates_.clear(); }

Predicate& Database::Get(Cell functor, Space space) {
  if (functor.FunctorArity() > kMaxPredicateArity) ThrowRepresentationError(terms_, "max_procedure_arity");
  Predicate*& known = storage_->by_functor[static_cast<size_t>(space)][functor.bits];
  if (known == nullptr) known = &predicates_.emplace_back(functor, space, static_cast<uint32_t>(predicates_.size()));
  return *known;
}

Predicate* Database::Find(Cell functor, Space space) {
  const auto& by_functor = storage_->by_functor[static_cast<size_t>(space)];
  const auto found = by_functor.find(functor.bits);
  return found == by_functor.end() ? nullptr : found->second;
}

Predicate* Database::FindClauses(std::string_view name, size_t arity) {
  Predicate* const predicate = Find(terms_.Functor(name, arity));
  return predicate != nullptr && predicate->clauses.LiveCount() != 0 ? predicate : nullptr;
}

Predicate& Database::NewAnonymous(Cell functor) {
  return predicates_.emplace_back(functor, Space::kUser, static_cast<uint32_t>(predicates_.size()));
}

void* Database::MemoryForClause(uint32_t arity) {
  if (arity >= storage_->free_clauses.size() || storage_->free_clauses[arity].empty())
    return storage_->clauses.Allocate(kClauseHeaderCells + arity);
  void* const memory = storage_->free_clauses[arity].back();
  storage_->free_clauses[arity].pop_back();
  return memory;
}

Clause& Database::NewClause(const Predicate& predicate, ClauseEnd end, Cell action) {
  void* const memory = MemoryForClause(predicate.Arity());
  ++single_additions_;
  const auto born = static_cast<int64_t>(++generation_);
  return *new (memory) Clause{end == ClauseEnd::kFront ? -born : born, Clause::kAlive, action};
}

void Database::AddRow(Predicate& predicate, std::span<const Cell> arguments, ClauseEnd end,
                      std::optional<OutcomeId> outcome) {
  Clause& clause = NewClause(predicate, end, outcome ? Factor::Header(FactorKind::kOutcome, *outcome) : Cell{});
  for (size_t i = 0; i < arguments.size(); ++i) clause.Keys()[i] = terms_.Interned().Keep(arguments[i]);
  predicate.clauses.Insert(clause, end);
}

void Database::AddPackedRows(Predicate& predicate, std::shared_ptr<const PackedRows> rows) {
  const auto first_born = static_cast<int64_t>(generation_ + 1);
  generation_ += rows->Size();
  // The list keeps the rows for as long as it may unpack them.
  const auto unpack = [this, &predicate, &packed = *rows, first_born] {
    for (size_t row = 0; row < packed.Size(); ++row) {
      void* const memory = MemoryForClause(predicate.Arity());
      Clause& clause = *new (memory) Clause{first_born + static_cast<int64_t>(row), Clause::kAlive, {}};
      for (uint32_t i = 0; i < predicate.Arity(); ++i) clause.Keys()[i] = packed.Columns()[i].KeyAt(terms_, row);
      predicate.clauses.Insert(clause, ClauseEnd::kBack);
    }
  };
  predicate.clauses.Pack(std::move(rows), unpack);
}

Rule& Database::AddRule(Predicate& predicate, Cell head, Cell body, ClauseEnd end) {
  auto rule = std::make_unique<Rule>();
  rule->source = Record(terms_, std::array{head, body});
  rule->source.KeepInternedParts(terms_.Interned());
  rule->is_fact = Deref(body) == atoms::kTrue;
  Clause& clause = NewClause(predicate, end, EncodePointer(rule.get()));
  for (uint32_t i = 0; i < predicate.Arity(); ++i) {
    clause.Keys()[i] = KeyOf(terms_, Arg(Deref(head), i), !predicate.clauses.IsChurning());
  }
  predicate.clauses.Insert(clause, end);
  return *rule.release();
}

void Database::Erase(Predicate& predicate, Clause& clause) {
  if (!clause.IsAlive()) return;
  clause.died = ++generation_;
  if (predicate.clauses.ErasedCount() == 0) storage_->with_garbage.push_back(&predicate);
  predicate.clauses.NoteErased();
  ++garbage_;
}

void Database::ErasePackedRows(Predicate& predicate) {
  ++generation_;
  storage_->erased_rows.push_back(predicate.clauses.TakeIfStillPacked());
}

void Database::Rest() {
  const bool has_replaced = !storage_->erased_rows.empty();
  storage_->erased_rows.clear();
  if (has_replaced) FreeGarbage({}, {});
}

std::pair<Cell, Cell> Database::Source(const Predicate& predicate, const Clause& clause) {
  if (clause.IsRule()) {
    const Cell* const roots = clause.GetRule().source.Load(terms_);
    return {roots[0], roots[1]};
  }
  const Cell head = terms_.FreshStruct(predicate.functor);
  for (uint32_t i = 0; i < predicate.Arity(); ++i) {
    if (clause.Keys()[i] != kAnyKey) ArgumentsOf(head)[i] = clause.Keys()[i];
  }
  return {head, atoms::kTrue};
}

const Cell* Database::KeepCode(std::vector<Cell> code) {
  return storage_->kept_code.emplace_back(std::move(code)).data();
}

void Database::Unlink(Predicate& predicate) {
  predicate.entry = predicate.body = Stub(Op::kLink);
  predicate.entry_for_list = nullptr;
}

void Database::DropUserCode() {
  for (Predicate& predicate : predicates_) {
    if (predicate.space != Space::kUser) continue;
    Unlink(predicate);
    predicate.is_inlined = false;
    if (predicate.clauses.RuleCount() == 0) continue;
    for (const Clause* clause : predicate.clauses.Live()) {
      if (clause->IsRule() && !clause->GetRule().code.empty()) KeepCode(std::exchange(clause->GetRule().code, {}));
    }
  }
}

void Database::FreeGarbage(std::span<const Predicate* const> iterated, std::span<const Cell* const> running) {
  std::erase_if(storage_->with_garbage, [&](Predicate* predicate) {
    if (predicate->clauses.ErasedCount() * 2 < predicate->clauses.LiveCount()) return false;
    if (std::ranges::find(iterated, predicate) != iterated.end()) return false;
    storage_->free_clauses.resize(std::max<size_t>(storage_->free_clauses.size(), predicate->Arity() + 1));
    for (Clause* clause : predicate->clauses.Compact()) {
      if (clause->IsRule()) storage_->erased_rules.emplace_back(&clause->GetRule());
      storage_->free_clauses[predicate->Arity()].push_back(clause);
    }
    return true;
  });
  std::erase_if(storage_->erased_rules, [&](const auto& rule) { return !IsRunning(*rule, running); });
  // A search costs as much as the stacks are deep, so the next waits for as much new garbage.
  garbage_ = 0;
  garbage_limit_ = kLeastGarbage + iterated.size() + running.size() + storage_->with_garbage.size();
}

}  // namespace pvm
