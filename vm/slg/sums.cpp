// The inner loops of dynamic programs, which compiler/sums.h finds. The derivations that remain in such a loop differ
// only in their last two factors. So for as long as the tables that they call are complete, they are made without
// running any code.
#include <algorithm>
#include <array>

#include "vm/base/optimisations.h"
#include "vm/db/choices.h"
#include "vm/exec/executor.h"
#include "vm/slg/tabler.h"

namespace pvm {
namespace {

using EndingRoom = std::array<Ending, 64>;

bool IsComplete(const Family& family, TableId table) { return table != TableId::kNone && family[table].frame == 0; }

// The keys of two calls, one after the other, as an integer runs through its range.
class SplitKeys {
 public:
  // False unless the arguments can be keys as they stand, and those that move are integers far from overflow.
  bool Load(const Interner& interned, std::span<const Cell> arguments, size_t rising, size_t falling) {
    size_ = arguments.size();
    for (size_t i = 0; i < size_; ++i) {
      const Cell key = keys_[i] = Deref(arguments[i]);
      steps_[i] = ((rising >> i & 1U) - (falling >> i & 1U)) * (Cell::Int(1).bits - Cell::Int(0).bits);
      if (steps_[i] != 0 ? !key.IsSmallInt() || !Cell::FitsInt(2 * key.IntValue())
                         : !key.IsImmediate() && !interned.IsGround(key)) {
        return false;
      }
    }
    return true;
  }
  void Step() {
    for (size_t i = 0; i < size_; ++i) keys_[i].bits += steps_[i];
  }
  const Cell* From(size_t column) const { return keys_.data() + column; }

 private:
  std::array<Cell, kMaxSplitArguments> keys_;
  std::array<uint64_t, kMaxSplitArguments> steps_;
  size_t size_ = 0;
};

}  // namespace

// As in `msw(tr(S),T), step(J,T)`.
[[gnu::flatten]] bool Tabler::SumOutcomes(Predicate& callee, size_t column) {
  State& state = state_;
  ChoicePoint& choice = *state.choice;
  if (choice.alternative != Stub(Op::kNextOutcome) || choice.Cells()[0] != state.x[column]) return false;
  // The first caller at a position makes all the tables of the next, and would look for each of them twice.
  constexpr uint8_t kMaxFailedSums = 2;
  auto& remaining = choice.DataAs<OutcomeRange>();
  if (remaining.failed_sums == kMaxFailedSums) return false;
  ++remaining.failed_sums;
  const Route* const route = WeightedRouteOf(callee);
  if (route == nullptr || state.FactorHeight() != choice.factor_height + 1 || !EndsGroundTable()) return false;
  Family& family = *route->family;
  if (family.Skips(column) || !FreezeGroundKey(family)) return false;

  EndingRoom endings;
  size_t count = 0;
  OutcomeRange range{remaining.next - 1, remaining.end, remaining.takes_zero};
  Family::Column keys(family, key_.data(), column);
  for (; range.next != range.end && count != endings.size(); ++range.next) {
    const Outcome& outcome = choices_[OutcomeId{range.next}];
    if (outcome.probability == 0 && !range.takes_zero) continue;
    const TableId table = keys.Find(outcome.value);
    if (!IsComplete(family, table)) break;
    if (family[table].first_answer == AnswerId::kNone) continue;
    endings[count++] = {Factor::Header(FactorKind::kOutcome, range.next),
                        Factor::Header(FactorKind::kAnswer, family[table].first_answer)};
  }
  if (range.next < remaining.next) return false;
  families_.NoteCompleteTableRead(family);
  AddEndings(choice, std::span(endings).first(count));
  remaining = range;
  if (range.next == range.end) state.PopChoice();
  return true;
}

// Each integer leads to the answer of another table, so no two derivations that part here are identical.
void Tabler::MarkSplit(const Cell* code) {
  if (!IsSplitAt(code)) return;
  const Route* const route = WeightedRouteOf(*DecodePointer<Predicate>(code[1]));
  if (route != nullptr && !route->family->Skips(FieldAt(code, 0))) state_.choice->kind = ChoiceKind::kRandom;
}

// As in `between(Low,High,J), span(B,I,J), span(C,J,K)`. The registers hold the arguments of both calls.
[[gnu::flatten]] bool Tabler::SumSplits(const Cell* code) {
  State& state = state_;
  ChoicePoint& choice = *state.choice;
  if (!IsSplitAt(LabelAt(code)) || state.FactorHeight() != choice.factor_height) return false;
  const Route* const first_route = WeightedRouteOf(*DecodePointer<Predicate>(code[2]));
  const Route* const second_route = WeightedRouteOf(*DecodePointer<Predicate>(code[3]));
  if (first_route == nullptr || second_route == nullptr || !EndsGroundTable()) return false;
  Family& first = *first_route->family;
  Family& second = *second_route->family;
  if (first.skipped_columns != 0 || second.skipped_columns != 0) return false;
  SplitKeys keys;
  if (!keys.Load(terms_.Interned(), {state.x, first.key_size + second.key_size}, FieldAt(code, 0), FieldAt(code, 1))) {
    return false;
  }

  EndingRoom endings;
  size_t count = 0;
  auto& remaining = choice.DataAs<IntegerRange>();
  int64_t next = remaining.next - 1;
  for (; next <= remaining.last && count != endings.size(); ++next, keys.Step()) {
    const TableId left = first.Find(keys.From(0));
    if (!IsComplete(first, left)) break;
    if (first[left].first_answer == AnswerId::kNone) continue;
    const TableId right = second.Find(keys.From(first.key_size));
    if (!IsComplete(second, right)) break;
    families_.NoteCompleteTableRead(second);
    if (second[right].first_answer == AnswerId::kNone) continue;
    endings[count++] = {Factor::Header(FactorKind::kAnswer, first[left].first_answer),
                        Factor::Header(FactorKind::kAnswer, second[right].first_answer)};
  }
  if (next < remaining.next) return false;
  families_.NoteCompleteTableRead(first);
  AddEndings(choice, std::span(endings).first(count));
  remaining.next = next;
  if (next > remaining.last) state.PopChoice();
  return true;
}

// Whether the newest choice point is that of the between/3 that returns to `code` in the running clause.
bool Tabler::IsSplitAt(const Cell* code) const {
  const ChoicePoint& choice = *state_.choice;
  return choice.alternative == Stub(Op::kNextInteger) && choice.continuation == code && choice.frame == state_.frame;
}

// Null also if the caller has not called it lately, since finding a route may raise an error.
const Route* Tabler::WeightedRouteOf(const Predicate& callee) const {
  const Route* const route = Families::RecentRoute(Caller(), callee);
  return route != nullptr && route->use == Use::kWeighted ? route : nullptr;
}

// Whether the running clause is that of a table without variables, and its factors so far need no resolving.
bool Tabler::EndsGroundTable() const {
  return state_.frame->continuation == Stub(Op::kNewAnswer) && state_.frame->previous->size == 0 &&
         AreResolved(state_.FactorsAbove(At(current_).factor_base));
}

// Fills `key_`, unless the call has variables.
bool Tabler::FreezeGroundKey(const Family& family) {
  if (family.skipped_columns != 0) return FreezeCall(family).empty();
  for (uint32_t i = 0; i < family.key_size; ++i) {
    key_[i] = Deref(state_.x[i]);
    if (key_[i].IsUnbound()) return false;
    if (!terms_.Interned().IsFrozen(key_[i])) return FreezeCall(family).empty();
  }
  return true;
}

// Each ending follows the factors that were there before the choice.
void Tabler::AddEndings(const ChoicePoint& choice, std::span<Ending> endings) {
  if (endings.empty()) return;
  ++optimisations_.summed_loops.uses;
  Evaluation& evaluation = At(current_);
  const AnswerId head = GroundAnswerOf(evaluation);
  while (state_.FactorHeight() < choice.factor_height + 2) state_.PushFactor(kDroppedFactor);
  const std::span<Cell> words = state_.FactorsAbove(evaluation.factor_base);
  tables_.statistics.derivations += endings.size();
  if (MayRepeat(evaluation, &choice)) {
    size_t kept = 0;
    for (const Ending ending : endings) {
      if (RecordDerivation(evaluation, head, ending.Complete(words))) endings[kept++] = ending;
    }
    endings = endings.first(kept);
  }
  if (family_->context->KeepsGraph()) {
    for (const Ending& ending : endings) tables_.AddEdge(head, ending.Complete(words));
  }
  try {
    family_->semiring->JoinEach(head, words, endings);
  } catch (const ModelError& error) {
    ThrowAbout(evaluation.table, error, nullptr);
  }
}

}  // namespace pvm
