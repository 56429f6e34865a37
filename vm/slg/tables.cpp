#include "vm/slg/tables.h"

#include <algorithm>

#include "vm/db/database.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {

// Offset 0 of each arena stands for "none".
Tables::Tables(Terms& terms)
    : terms_(terms), thawer_(std::make_unique<Thawer>(terms)), records_(31, "tables"), edges_(31, "derivations") {
  Clear();
}

Tables::~Tables() = default;

void Tables::Clear() {
  for (const auto& set : sets_) set->DiscardCompleteTables();
  for (Semiring* semiring : semirings_) semiring->Clear();
  // Most runs fill these pages again at once, and would pay for each twice.
  constexpr size_t kSpareCells = size_t{1} << 23;
  for (Arena* arena : {&records_, &edges_}) {
    arena->Truncate(1);
    arena->Shrink(kSpareCells);
  }
  kept_cells_ = 1;
  aliases_.clear();
}

std::span<const Cell> Tables::PlainVariablesOfGoal() const { return thawer_->Plain(); }

size_t Tables::UsedBytes() const {
  size_t bytes = UsedCells() * sizeof(Cell) + terms_.Interned().UsedBytes();
  for (const Semiring* semiring : semirings_) bytes += semiring->UsedBytes();
  return bytes;
}

TableSet& Tables::NewSet(Predicate* predicate, Context* context) {
  const auto index = static_cast<uint32_t>(sets_.size());
  TableSet& set =
      *sets_.emplace_back(std::make_unique<TableSet>(records_, statistics.tables, index, predicate, context));
  if (set.IsWeighted() && std::ranges::count(semirings_, set.semiring) == 0) semirings_.push_back(set.semiring);
  return set;
}

void Tables::DerivationsOf(AnswerId answer, std::vector<Derivation>& derivations) const {
  derivations.clear();
  for (uint32_t offset = (*this)[answer].newest_edge; offset != 0; offset = edges_.Begin()[offset].High()) {
    const Cell* const edge = edges_.Begin() + offset;
    derivations.emplace_back(std::span(edge + 1, static_cast<uint32_t>(edge->bits)));
  }
  std::ranges::reverse(derivations);
}

std::vector<AnswerId> Tables::AnswersOf(TableId table) const {
  std::vector<AnswerId> answers;
  for (AnswerId id = (*this)[table].first_answer; id != AnswerId::kNone; id = (*this)[id].next) answers.push_back(id);
  return answers;
}

const Predicate& Tables::PredicateOf(TableId table) const { return *SetOf(table).predicate; }

Context* Tables::ContextOf(TableId table) const { return SetOf(table).context; }

Cell Tables::Call(TableId table, uint64_t omitted_columns) const {
  const Predicate& predicate = PredicateOf(table);
  Thawer& thawer = *thawer_;
  thawer.Reset();
  absl::InlinedVector<Cell, 8> arguments;
  for (const Cell key : std::span((*this)[table].Key(), predicate.Arity())) {
    arguments.push_back(key == atoms::kDead || HasColumn(omitted_columns, arguments.size()) ? terms_.Atom("...")
                                                                                            : thawer.Thaw(key));
  }
  return predicate.is_wrapper ? arguments[0] : terms_.Struct(predicate.functor.FunctorName(), arguments);
}

Cell Tables::GoalOf(AnswerId answer, std::vector<Cell>* reals, uint64_t unread_columns) const {
  if (reals != nullptr) reals->clear();
  if (unread_columns != 0 && !PredicateOf((*this)[answer].table).is_wrapper) {
    // The marks of plain variables number their bindings, unless real ones come between them.
    const Cell goal = Call((*this)[answer].table, unread_columns);
    const std::vector<Cell> plain(thawer_->Plain().begin(), thawer_->Plain().end());
    const Context* const context = ContextOf((*this)[answer].table);
    if (thawer_->Reals().empty() && (plain.empty() || (context != nullptr && !context->traits.has_real_variables))) {
      thawer_->Reset();
      for (size_t i = 0; i < plain.size(); ++i) {
        if (!plain[i].IsNone()) *plain[i].Address() = thawer_->Thaw((*this)[answer].Bindings()[i]);
      }
      return goal;
    }
  }
  const Cell goal = GoalOf((*this)[answer].table);
  Thawer& thawer = *thawer_;
  thawer.Reset();
  const Cell* binding = (*this)[answer].Bindings();
  const Cell* const end_of_call = terms_.heap_top;
  AllVariables(terms_, goal, [&](Cell variable) {
    if (variable.Address() < end_of_call) *variable.Address() = thawer.Thaw(*binding++);
    return true;
  });
  if (reals != nullptr) reals->assign(thawer.Reals().begin(), thawer.Reals().end());
  return Deref(goal);
}

}  // namespace pvm
