// Ways to do without a table, for models with real variables. Each gives the values that the table would, and
// declines where it cannot be sure of that.
#include <algorithm>
#include <bit>

#include "vm/base/optimisations.h"
#include "vm/db/choices.h"
#include "vm/exec/executor.h"
#include "vm/slg/tabler.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// The data of the choice point at the start of an unfolded call.
struct Unfolding {
  Family* family;
  bool is_wide;
};

// How many of the subterms outside ground parts pass the test, among the first `steps`.
template <class Test>
[[gnu::noinline]] size_t CountSubterms(const Terms& terms, std::span<const Cell> roots, size_t steps, Test test) {
  size_t count = 0;
  const auto visit = [&](Cell term) {
    if (test(term)) ++count;
    if (--steps == 0) return Visit::kStop;
    return term.IsCompound() && terms.Interned().IsGround(term) ? Visit::kSkip : Visit::kDescend;
  };
  for (const Cell root : roots) {
    if (!ForEachSubterm(terms, root, visit)) break;
  }
  return count;
}

// Whether a call's factors are in proportion to its width. Those of a filter with a wide state outgrow it, and one
// elimination of them all would be far slower than one for each step. They are measured only when they have doubled.
template <class Width>
bool AreInProportion(Family& family, std::span<const Cell> factors, Width width) {
  constexpr size_t kMaxCellsPerVariable = 24;
  if (factors.size() >= family.measured_factors && factors.size() < 2 * family.measured_factors) return true;
  size_t cells = 0;
  for (const Cell factor : factors) cells += ArgumentsOf(factor).size();
  const size_t least_width = cells / kMaxCellsPerVariable;
  const bool holds = width(least_width) >= least_width;
  family.measured_factors = holds ? factors.size() : 0;
  return holds;
}

bool HasCompound(std::span<const Cell> terms) {
  bool has_compound = false;
  for (const Cell term : terms) has_compound = has_compound || Deref(term).IsCompound();
  return has_compound;
}

}  // namespace

// Null if the call must be looked up first.
//
// The tables of a filter's helpers, such as the one that takes in a measurement, are each read once. Where very many
// have been, the next call runs without a table, as if its clause stood in the caller's.
const Cell* Tabler::UnfoldAtOnce(Family& family) {
  if (family.predicate->is_helper && optimisations_.unfolded_helpers.is_on &&
      family.TableCount() >= optimisations_.helper_tables && !Families::WasEverRead(family)) {
    return MayRepeat(At(current_), state_.choice) ? nullptr : CallUnfolded(family, false);
  }
  // The descent below a wide call is looked up at each power of two, so that one that runs in a circle meets a table.
  if (family.wide_calls == 0 || std::has_single_bit(family.wide_calls) || !IsJustUnfolded()) return nullptr;
  return CallUnfolded(family, true);
}

// A recursion along a long list with variables in it would copy the rest of the list into a key at each level. So the
// first call of such a variant runs without a table. A second is tabled as usual, which bounds the work.
const Cell* Tabler::UnfoldIfWide(Family& family) {
  if (!optimisations_.wide_calls.is_on) return nullptr;
  const std::span<const Cell> key(key_.data(), family.key_size);
  const auto is_open = [this](Cell term) { return term.IsCompound() && !terms_.Interned().IsGround(term); };
  const size_t width = HasCompound(key) ? CountSubterms(terms_, key, SIZE_MAX, is_open) : 0;
  if (width < optimisations_.wide_call_cells) return nullptr;
  if (!IsJustUnfolded() && MayRepeat(At(current_), state_.choice)) return nullptr;
  family[family.Add(key.data())].frame = Table::kNotKept;
  family.widest_call = std::max(width, family.wide_calls == 0 ? 0 : family.widest_call);
  return CallUnfolded(family, true);
}

// Whether the running clause is unfolded, and has no alternative.
bool Tabler::IsJustUnfolded() const { return state_.choice->alternative == Stub(Op::kFailUnfolded); }

[[gnu::flatten]] const Cell* Tabler::CallUnfolded(Family& family, bool is_wide) {
  State& state = state_;
  if (is_wide) ++family.wide_calls;
  state.PushChoice(ChoiceKind::kPlain, Op::kFailUnfolded, {state.x, family.predicate->Arity()},
                   Unfolding{&family, is_wide});
  state.clause_barrier = state.choice;
  state.PushFrame(1)->Slots()[0] = state.Barrier(Meta::kConditionBarrier, state.choice);
  state.continuation = Stub(Op::kExitUnfolded);
  return family.predicate->body;
}

// A call that may have more derivations needs a table to join them.
const Cell* Tabler::ExitUnfolded() {
  State& state = state_;
  if (state.choice != state.ChoiceOf(state.frame->Slots()[0])) return TableAfterAll(*state.frame);
  const auto [family, is_wide] = state.choice->DataAs<Unfolding>();
  const bool may_stay = is_wide ? AreInProportion(*family, state.FactorsAbove(state.choice->factor_height),
                                                  [called = family](size_t) { return called->widest_call; })
                                : IsSmallAndNormal(state.FactorsAbove(At(current_).factor_base));
  if (!may_stay) return TableAfterAll(*state.frame);
  ++(is_wide ? optimisations_.wide_calls : optimisations_.unfolded_helpers).uses;
  family->wide_calls = 0;
  state.PopChoice();
  state.PopFrame();
  return state.continuation;
}

// The innermost frame of an unfolded call within the running table's clause, if there is one.
Frame* Tabler::FrameOfUnfoldedCall() const {
  if (!family_->IsWeighted() || !family_->context->traits.has_real_variables) return nullptr;
  Frame* frame = state_.frame;
  for (const Cell* resume_at = state_.continuation; resume_at != Stub(Op::kExitUnfolded);
       resume_at = frame->continuation, frame = frame->previous) {
    if (resume_at == Stub(Op::kNewAnswer) || resume_at == Stub(Op::kSucceed)) return nullptr;
  }
  return frame;
}

// Takes an unfolded call back, and makes it again.
const Cell* Tabler::TableAfterAll(Frame& frame) {
  State& state = state_;
  executor_.Prune(state.ChoiceOf(frame.Slots()[0]));
  Family& family = *state.choice->DataAs<Unfolding>().family;
  family.may_unfold = false;
  state.Backtrack();
  state.RestoreArguments();
  state.PopChoice();
  return Evaluate(family, Use::kWeighted);
}

// A large elimination is slower than two small ones, and what can be said of a Gamma depends on the rows beside it.
bool Tabler::IsSmallAndNormal(std::span<const Cell> factors) const {
  for (const Cell factor : factors) {
    if (!factor.IsStruct()) continue;
    const Factor header(ArgumentsOf(factor).data());
    if (header.Kind() == FactorKind::kDensity &&
        choices_[header.Choice()].distribution->family == Distribution::Family::kGamma) {
      return false;
    }
  }
  return factors.size() <= optimisations_.helper_factors;
}

// A recursion that adds a real variable to its answer at each level would copy the whole answer and its function at
// each. So the only derivation of a table, if its answer is that wide, stays on the stacks as part of the caller's, as
// if the call were not tabled. A second call of the same variant is tabled as usual, which bounds the work.
bool Tabler::HandOverWideAnswer(Evaluation& evaluation) {
  if (evaluation.answer_count != 0 || evaluation.must_keep_answer) return false;
  if (state_.choice != evaluation.base_choice || current_ != top_ || family_->context->KeepsGraph()) return false;
  const std::span<const Cell> slots(state_.frame->Slots(), state_.frame->size);
  if (!HasCompound(slots) || state_.choice->kind != ChoiceKind::kGenerator) return false;
  const auto& generator = state_.choice->DataAs<GeneratorData>();
  if (generator.evaluation != current_ || generator.use != Use::kWeighted || !StandsAlone(generator)) return false;
  // The caller could not tell that these factors are the same as those of the answer that a second call takes.
  if (MayRepeat(At(generator.caller), state_.choice->previous)) return false;
  // A bounded look, which costs the same at each level of a recursion.
  const auto count_reals = [&](size_t wanted) {
    return CountSubterms(terms_, slots, 8 * wanted + 1, [](Cell term) { return term.IsRealVariable(); });
  };
  if (!optimisations_.wide_answers.is_on ||
      count_reals(optimisations_.wide_answer_reals) < optimisations_.wide_answer_reals)
    return false;
  if (!AreInProportion(*family_, state_.FactorsAbove(evaluation.factor_base), count_reals)) return false;
  tables_[evaluation.table].frame = Table::kNotKept;
  ++optimisations_.wide_answers.uses;
  PopLoneEvaluation();
  LeaveGenerator();
  return true;
}

}  // namespace pvm
