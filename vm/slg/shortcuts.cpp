// Three ways round the usual steps of tabling. Each gives the values that those steps would, and declines where it
// cannot be sure of that.
#include <array>

#include "vm/choices.h"
#include "vm/exec/executor.h"
#include "vm/slg/tabler.h"
#include "vm/walk.h"

namespace pvm {
namespace {

// Looks at a bounded part of the terms, so that it costs the same at each level of a recursion.
[[gnu::noinline]] bool HoldManyReals(const Terms& terms, std::span<const Cell> roots) {
  constexpr size_t kManyReals = 32;
  size_t steps_left = 16 * kManyReals;
  size_t reals = 0;
  const auto count = [&](Cell term) {
    if (term.IsRealVariable()) ++reals;
    if (reals == kManyReals || --steps_left == 0) return Visit::kStop;
    return term.IsCompound() && terms.Interned().IsGround(term) ? Visit::kSkip : Visit::kDescend;
  };
  for (const Cell root : roots) {
    if (!ForEachSubterm(terms, root, count)) break;
  }
  return reals == kManyReals;
}

}  // namespace

// The tables of a filter's helpers, such as the one that takes in a measurement, are each read once. Where very many
// have been, the next call runs without a table, as if its clause stood in the caller's.
bool Tabler::SuitsUnfolding(const Family& family, Use use) const {
  constexpr size_t kManyTables = 1024;
  return family.predicate->is_helper && family.TableCount() >= kManyTables && !Families::WasEverRead(family) &&
         use == Use::kWeighted && !MayRepeat(At(current_), state_.choice);
}

[[gnu::flatten]] const Cell* Tabler::CallUnfolded(Family& family) {
  State& state = state_;
  state.PushChoice(ChoiceKind::kPlain, Op::kTrustFail, {state.x, family.predicate->Arity()}, &family);
  state.clause_barrier = state.choice;
  state.PushFrame(1)->Slots()[0] = state.Barrier(Meta::kConditionBarrier, state.choice);
  state.continuation = Stub(Op::kExitUnfolded);
  return family.predicate->body;
}

// A call that may have more derivations, which a table would join, is taken back and tabled.
const Cell* Tabler::ExitUnfolded() {
  State& state = state_;
  ChoicePoint* const start = state.ChoiceOf(state.frame->Slots()[0]);
  if (state.choice == start && IsSmallAndNormal(state.FactorsAbove(At(current_).factor_base))) {
    state.PopChoice();
    state.PopFrame();
    return state.continuation;
  }
  Family& family = *start->DataAs<Family*>();
  family.may_unfold = false;
  state.CutTo(start);
  state.Backtrack();
  state.RestoreArguments();
  state.PopChoice();
  return Evaluate(family, Use::kWeighted);
}

// A large elimination is slower than two small ones, and what can be said of a Gamma depends on the rows beside it.
bool Tabler::IsSmallAndNormal(std::span<const Cell> factors) const {
  constexpr size_t kFewFactors = 12;
  for (const Cell factor : factors) {
    if (!factor.IsStruct()) continue;
    const Factor header(ArgumentsOf(factor).data());
    if (header.Kind() == FactorKind::kDensity &&
        choices_[header.Choice()].distribution->family == Distribution::Family::kGamma) {
      return false;
    }
  }
  return factors.size() <= kFewFactors;
}

// A recursion that adds a real variable to its answer at each level would copy the whole answer and its function at
// each. So the only derivation of a table, if its answer is that wide, stays on the stacks as part of the caller's, as
// if the call were not tabled. A second call of the same variant is tabled as usual, which bounds the work.
bool Tabler::HandOverWideAnswer(Evaluation& evaluation) {
  if (evaluation.must_keep_answer || state_.choice != evaluation.base_choice || current_ != top_) return false;
  const std::span<const Cell> slots(state_.frame->Slots(), state_.frame->size);
  bool has_compound = false;
  for (const Cell slot : slots) has_compound = has_compound || Deref(slot).IsCompound();
  if (!has_compound || !family_->context->traits.has_real_variables || family_->context->KeepsGraph()) return false;
  if (state_.choice->kind != ChoiceKind::kGenerator) return false;
  const auto& generator = state_.choice->DataAs<GeneratorData>();
  if (generator.evaluation != current_ || generator.use != Use::kWeighted || !StandsAlone(generator)) return false;
  // The caller could not tell that these factors are the same as those of the answer that a second call takes.
  if (MayRepeat(At(generator.caller), state_.choice->previous) || !HoldManyReals(terms_, slots)) return false;
  tables_[evaluation.table].frame = Table::kNotKept;
  PopLoneEvaluation();
  LeaveGenerator();
  return true;
}

// In `msw(tr(S),T), step(J,T)` the derivations that remain differ only in the outcome and in the answer that it leads
// to. So for as long as those tables are complete, the derivations are made without running any code.
[[gnu::flatten]] bool Tabler::SumOutcomes(Predicate& callee, size_t column) {
  State& state = state_;
  ChoicePoint& choice = *state.choice;
  if (choice.alternative != Stub(Op::kNextOutcome) || choice.Cells()[0] != state.x[column]) return false;
  // The first caller at a position makes all the tables of the next, and would look for each of them twice.
  constexpr uint8_t kMaxFailedSums = 2;
  auto& remaining = choice.DataAs<OutcomeRange>();
  if (remaining.failed_sums == kMaxFailedSums) return false;
  ++remaining.failed_sums;
  if (state.frame->continuation != Stub(Op::kNewAnswer) || state.frame->previous->size != 0) return false;
  if (callee.entry != Stub(Op::kCallTable) || state.FactorHeight() != choice.factor_height + 1) return false;
  const Route route = families_.RouteOf(executor_.GetHost(), Caller(), callee);
  Evaluation& evaluation = At(current_);
  if (route.use != Use::kWeighted || !AreResolved(state.FactorsAbove(evaluation.factor_base))) return false;
  if (MayRepeat(evaluation, &choice) || !FreezeGroundKey(*route.family)) return false;

  std::array<Ending, 64> room;
  OutcomeRange range{remaining.next, remaining.end, remaining.takes_zero};
  const uint32_t taken = --range.next;
  const std::span<const Ending> endings(room.data(), FindEndings(*route.family, column, range, room));
  if (range.next == taken) return false;
  families_.NoteCompleteTableRead(*route.family);
  if (!endings.empty()) AddEndings(evaluation, endings);
  remaining = range;
  if (range.next == range.end) state.PopChoice();
  return true;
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

// Moves `range` on to the first outcome whose table is not complete, and returns how many of `endings` it has filled.
size_t Tabler::FindEndings(const Family& callee, size_t column, OutcomeRange& range, std::span<Ending> endings) {
  if (callee.Skips(column)) return 0;
  Family::Column keys(callee, key_.data(), column);
  size_t count = 0;
  for (; range.next != range.end && count != endings.size(); ++range.next) {
    const Outcome& outcome = choices_[OutcomeId{range.next}];
    if (outcome.probability == 0 && !range.takes_zero) continue;
    const TableId table = keys.Find(outcome.value);
    if (table == TableId::kNone || callee[table].frame != 0) break;
    if (callee[table].first_answer == AnswerId::kNone) continue;
    endings[count++] = {Factor::Header(FactorKind::kOutcome, range.next),
                        Factor::Header(FactorKind::kAnswer, callee[table].first_answer)};
  }
  return count;
}

// The newest factor is an outcome, whose place each ending takes in turn.
void Tabler::AddEndings(Evaluation& evaluation, std::span<const Ending> endings) {
  const AnswerId head = GroundAnswerOf(evaluation);
  state_.PushFactor(endings.front().answer);
  const std::span<Cell> words = state_.FactorsAbove(evaluation.factor_base);
  tables_.statistics.derivations += endings.size();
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
