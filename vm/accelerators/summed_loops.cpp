#include "vm/accelerators/summed_loops.h"

#include <array>

#include "vm/base/optimisations.h"
#include "vm/db/choices.h"

namespace pvm {
namespace {

using EndingRoom = std::array<Ending, 64>;

bool IsComplete(const TableSet& set, TableId table) { return table != TableId::kNone && set[table].IsComplete(); }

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

class SummedLoops final : public Accelerator {
 public:
  SummedLoops(Runtime& runtime, Tabler& tabler, TableSet& set)
      : stores_(runtime.stores), state_(runtime.GetState()), tabler_(tabler), set_(set) {}

  [[gnu::flatten]] const Cell* OfferLoop(const Cell* instruction) override {
    if (OpAt(instruction) == Op::kMarkSplit) {
      MarkSplit(instruction);
      return nullptr;
    }
    const bool is_summed =
        OpAt(instruction) == Op::kSumOutcomes ? SumOutcomes(FieldAt(instruction, 0)) : SumSplits(instruction);
    return is_summed ? state_.Backtrack() : nullptr;
  }

 private:
  // True if they have done the work of the rest of the clause.
  bool SumOutcomes(size_t column);
  bool SumSplits(const Cell* code);
  void MarkSplit(const Cell* code);
  bool IsSplitAt(const Cell* code) const;
  bool EndsGroundTable() const;

  Stores stores_;
  State& state_;
  Tabler& tabler_;
  TableSet& set_;
};

// As in `msw(tr(S),T), step(J,T)`.
bool SummedLoops::SumOutcomes(size_t column) {
  State& state = state_;
  ChoicePoint& choice = *state.choice;
  if (choice.alternative != Stub(Op::kNextOutcome) || choice.Cells()[0] != state.x[column]) return false;
  // The first caller at a position makes all the tables of the next, and would look for each of them twice.
  constexpr uint8_t kMaxFailedSums = 2;
  auto& remaining = choice.DataAs<OutcomeRange>();
  if (remaining.failed_sums == kMaxFailedSums) return false;
  ++remaining.failed_sums;
  if (state.FactorHeight() != choice.factor_height + 1 || !EndsGroundTable()) return false;
  TableSet& set = set_;
  Cell* const key = set.Skips(column) ? nullptr : tabler_.GroundKey(set);
  if (key == nullptr) return false;

  EndingRoom endings;
  size_t count = 0;
  OutcomeRange range{remaining.next - 1, remaining.end, remaining.takes_zero};
  TableSet::Column keys(set, key, column);
  for (; range.next != range.end && count != endings.size(); ++range.next) {
    const Outcome& outcome = stores_.choices[OutcomeId{range.next}];
    if (outcome.probability == 0 && !range.takes_zero) continue;
    const TableId table = keys.Find(outcome.value);
    if (!IsComplete(set, table)) break;
    if (set[table].first_answer == AnswerId::kNone) continue;
    endings[count++] = {Factor::Header(FactorKind::kOutcome, range.next),
                        Factor::Header(FactorKind::kAnswer, set[table].first_answer)};
  }
  if (range.next < remaining.next) return false;
  tabler_.graph.NoteCompleteTableRead(set);
  ++stores_.optimisations.summed_loops.uses;
  tabler_.answers.AddEndings(choice, std::span(endings).first(count));
  remaining = range;
  if (range.next == range.end) state.PopChoice();
  return true;
}

// Each integer leads to the answer of another table, so no two derivations that part here are identical.
void SummedLoops::MarkSplit(const Cell* code) {
  if (IsSplitAt(code) && !set_.Skips(FieldAt(code, 0))) state_.choice->kind = ChoiceKind::kRandom;
}

// As in `between(Low,High,J), span(B,I,J), span(C,J,K)`. The registers hold the arguments of both calls.
bool SummedLoops::SumSplits(const Cell* code) {
  State& state = state_;
  ChoicePoint& choice = *state.choice;
  if (!IsSplitAt(LabelAt(code)) || state.FactorHeight() != choice.factor_height) return false;
  TableSet* const second_set = tabler_.WeightedSetOf(*DecodePointer<Predicate>(code[3]));
  if (second_set == nullptr || !EndsGroundTable()) return false;
  TableSet& first = set_;
  TableSet& second = *second_set;
  if (first.skipped_columns != 0 || second.skipped_columns != 0) return false;
  SplitKeys keys;
  if (!keys.Load(stores_.terms.Interned(), {state.x, first.key_size + second.key_size}, FieldAt(code, 0),
                 FieldAt(code, 1))) {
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
    tabler_.graph.NoteCompleteTableRead(second);
    if (second[right].first_answer == AnswerId::kNone) continue;
    endings[count++] = {Factor::Header(FactorKind::kAnswer, first[left].first_answer),
                        Factor::Header(FactorKind::kAnswer, second[right].first_answer)};
  }
  if (next < remaining.next) return false;
  tabler_.graph.NoteCompleteTableRead(first);
  ++stores_.optimisations.summed_loops.uses;
  tabler_.answers.AddEndings(choice, std::span(endings).first(count));
  remaining.next = next;
  if (next > remaining.last) state.PopChoice();
  return true;
}

// Whether the newest choice point is that of the between/3 that returns to `code` in the running clause.
bool SummedLoops::IsSplitAt(const Cell* code) const {
  const ChoicePoint& choice = *state_.choice;
  return choice.alternative == Stub(Op::kNextInteger) && choice.continuation == code && choice.frame == state_.frame;
}

// Whether the running clause is that of a table without variables, and its factors so far need no resolving.
bool SummedLoops::EndsGroundTable() const {
  return state_.frame->continuation == Stub(Op::kNewAnswer) && state_.frame->previous->size == 0 &&
         AreResolved(state_.FactorsAbove(tabler_.stack.Current().factor_base));
}

}  // namespace

std::unique_ptr<Accelerator> MakeSummedLoops(Runtime& runtime, Tabler& tabler, TableSet& set) {
  return set.IsWeighted() ? std::make_unique<SummedLoops>(runtime, tabler, set) : nullptr;
}

}  // namespace pvm
