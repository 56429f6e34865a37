// Two ways to do without a table, for models with real variables. Each gives the values that the table would, and
// declines where it cannot be sure of that.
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
  if (evaluation.answer_count != 0 || evaluation.must_keep_answer) return false;
  if (state_.choice != evaluation.base_choice || current_ != top_ || family_->context->KeepsGraph()) return false;
  const std::span<const Cell> slots(state_.frame->Slots(), state_.frame->size);
  bool has_compound = false;
  for (const Cell slot : slots) has_compound = has_compound || Deref(slot).IsCompound();
  if (!has_compound || state_.choice->kind != ChoiceKind::kGenerator) return false;
  const auto& generator = state_.choice->DataAs<GeneratorData>();
  if (generator.evaluation != current_ || generator.use != Use::kWeighted || !StandsAlone(generator)) return false;
  // The caller could not tell that these factors are the same as those of the answer that a second call takes.
  if (MayRepeat(At(generator.caller), state_.choice->previous) || !HoldManyReals(terms_, slots)) return false;
  tables_[evaluation.table].frame = Table::kNotKept;
  PopLoneEvaluation();
  LeaveGenerator();
  return true;
}

}  // namespace pvm
