#include "vm/accelerators/unfolder.h"

#include <algorithm>
#include <bit>

#include "vm/base/optimisations.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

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

bool HasCompound(std::span<const Cell> terms) {
  bool has_compound = false;
  for (const Cell term : terms) has_compound = has_compound || Deref(term).IsCompound();
  return has_compound;
}

bool ShowsAnswers(const TableSet& set) {
  const Cell shown = set.context->options.only_shown;
  return set.context->KeepsGraph() && (shown.IsNone() || shown == set.predicate->functor);
}

class Unfolder final : public Accelerator {
 public:
  // The data of the choice point at the start of an unfolded call.
  struct Start {
    Accelerator* unfolder;
    bool is_wide;
  };
  static Start& StartOf(const State& state, Frame& frame) { return state.ChoiceOf(frame.Slots()[0])->DataAs<Start>(); }

  Unfolder(Runtime& runtime, Tabler& tabler, TableSet& set)
      : runtime_(runtime),
        state_(runtime.GetState()),
        optimisations_(runtime.stores.optimisations),
        tabler_(tabler),
        set_(set),
        is_shown_(ShowsAnswers(set)),
        may_unfold_(!is_shown_ || set.context->options.unread_columns != 0) {}

  // The tables of a filter's helpers, such as the one that takes in a measurement, are each read once. Where very many
  // have been, the next call is unfolded.
  const Cell* OfferUnfrozenCall(Use use) override {
    if (set_.predicate->is_helper && set_.TableCount() >= optimisations_.helper_tables &&
        optimisations_.unfolded_helpers.is_on && !CallGraph::WasEverRead(set_)) {
      return !is_shown_ && MayUnfold(use) && !CallerMayRepeat() ? Unfold(false) : nullptr;
    }
    // The descent below a wide call is looked up at each power of two, so that one that runs in a circle meets a table.
    if (wide_calls_ == 0 || std::has_single_bit(wide_calls_) || !IsJustUnfolded() || !MayUnfold(use)) return nullptr;
    return optimisations_.wide_calls.is_on ? Unfold(true) : nullptr;
  }

  // A recursion along a long list with variables in it would copy the rest of the list into a key at each level. So the
  // first call of such a variant is unfolded. A second is tabled as usual, which bounds the work.
  const Cell* OfferCall(Use use, const Cell* key, std::span<const Cell> variables) override {
    const auto is_compound = [](Cell term) { return term.IsCompound(); };
    if (variables.empty() || std::none_of(key, key + set_.key_size, is_compound)) return nullptr;
    return UnfoldIfWide(use, key);
  }

  // A recursion that adds a real variable to its answer at each level would copy the whole answer and its function at
  // each. So the only derivation of a table, if its answer is that wide, becomes part of the caller's.
  const Cell* OfferAnswer() override {
    const std::span<const Cell> bindings(state_.frame->Slots(), state_.frame->size);
    return HasCompound(bindings) ? HandOverIfWide(bindings) : nullptr;
  }

  // The innermost unfolded call within the running clause, if there is one, needs a table after all.
  const Cell* OfferSuspension() override {
    Frame* frame = state_.frame;
    for (const Cell* resume_at = state_.continuation; resume_at != Stub(Op::kExitUnfolded);
         resume_at = frame->continuation, frame = frame->previous) {
      if (resume_at == Stub(Op::kNewAnswer) || resume_at == Stub(Op::kSucceed)) return nullptr;
    }
    return static_cast<Unfolder*>(StartOf(state_, *frame).unfolder)->TableAfterAll(*frame);
  }

  // A call that may have more derivations needs a table to join them.
  [[gnu::flatten]] const Cell* ExitUnfolded() override {
    State& state = state_;
    const Start& start = StartOf(state, *state.frame);
    if (state.choice != state.ChoiceOf(state.frame->Slots()[0])) return TableAfterAll(*state.frame);
    const bool may_stay = start.is_wide ? AreInProportion(state.FactorsAbove(state.choice->factor_height),
                                                          [this](size_t) { return widest_call_; })
                                        : AreFewAndMayMerge(state.FactorsAbove(tabler_.stack.Current().factor_base));
    if (!may_stay || (is_shown_ && !ShowsLittle(state.choice->Saved()))) return TableAfterAll(*state.frame);
    if (is_shown_) tabler_.answers.PushStandIn(set_, state.choice->Saved());
    ++(start.is_wide ? optimisations_.wide_calls : optimisations_.unfolded_helpers).uses;
    wide_calls_ = 0;
    state.PopChoice();
    state.PopFrame();
    return state.continuation;
  }

 private:
  bool MayUnfold(Use use) const { return may_unfold_ && set_.predicate->is_unfoldable && use == Use::kWeighted; }
  // If so, it could not tell that these factors are the same as those of the answer that a second call takes.
  bool CallerMayRepeat() const { return tabler_.stack.Current().MayRepeat(state_.choice); }
  // Whether the running clause is unfolded, and has no alternative.
  bool IsJustUnfolded() const { return state_.choice->alternative == Stub(Op::kFailUnfolded); }

  [[gnu::noinline]] const Cell* UnfoldIfWide(Use use, const Cell* key) {
    if (!optimisations_.wide_calls.is_on || !MayUnfold(use) || (!IsJustUnfolded() && CallerMayRepeat())) return nullptr;
    const auto is_open = [this](Cell term) { return term.IsCompound() && !state_.terms.Interned().IsGround(term); };
    const size_t width = CountSubterms(state_.terms, {key, set_.key_size}, SIZE_MAX, is_open);
    if (width < optimisations_.wide_call_cells) return nullptr;
    set_[set_.Add(key)].evaluation = Table::kNotKept;
    widest_call_ = std::max(width, wide_calls_ == 0 ? 0 : widest_call_);
    return Unfold(true);
  }

  [[gnu::noinline]] const Cell* HandOverIfWide(std::span<const Cell> bindings) {
    if (is_shown_ && (set_.context->options.unread_columns == 0 || set_.predicate->is_wrapper)) return nullptr;
    if (!optimisations_.wide_answers.is_on || !tabler_.scheduler.MayHandOver()) return nullptr;
    // A bounded look, which costs the same at each level of a recursion.
    const auto count_reals = [&](size_t wanted) {
      return CountSubterms(state_.terms, bindings, 8 * wanted + 1, [](Cell term) { return term.IsRealVariable(); });
    };
    if (count_reals(optimisations_.wide_answer_reals) < optimisations_.wide_answer_reals) return nullptr;
    if (!AreInProportion(state_.FactorsAbove(tabler_.stack.Current().factor_base), count_reals)) return nullptr;
    if (is_shown_) {
      const std::span<const Cell> arguments = ArgumentsOfRunningCall(bindings);
      if (!ShowsLittle(arguments)) return nullptr;
      tabler_.answers.PushStandIn(set_, arguments);
    }
    ++optimisations_.wide_answers.uses;
    return tabler_.scheduler.HandOver();
  }

  std::span<const Cell> ArgumentsOfRunningCall(std::span<const Cell> bindings) const {
    const Cell goal = tabler_.tables.GoalOf(tabler_.stack.Current().table);
    const Cell* binding = bindings.data();
    for (const Cell variable : VariablesOf(state_.terms, goal)) *variable.Address() = *binding++;
    return ArgumentsOf(goal);
  }

  // Else the stand-ins would cost as much as the tables.
  bool ShowsLittle(std::span<const Cell> arguments) const {
    constexpr size_t kMostShownParts = 128;
    for (size_t i = 0; i < arguments.size(); ++i) {
      if (HasColumn(set_.context->options.unread_columns, i)) continue;
      if (CountSubterms(state_.terms, {&arguments[i], 1}, kMostShownParts, [](Cell) { return true; }) ==
          kMostShownParts)
        return false;
    }
    return true;
  }

  [[gnu::noinline, gnu::flatten]] const Cell* Unfold(bool is_wide) {
    State& state = state_;
    if (is_wide) ++wide_calls_;
    state.PushChoice(ChoiceKind::kPlain, Op::kFailUnfolded, {state.x, set_.predicate->Arity()}, Start{this, is_wide});
    state.clause_barrier = state.choice;
    state.PushFrame(1)->Slots()[0] = state.Barrier(Meta::kConditionBarrier, state.choice);
    state.continuation = Stub(Op::kExitUnfolded);
    return set_.predicate->body;
  }

  // Takes an unfolded call back, and makes it again.
  [[gnu::noinline]] const Cell* TableAfterAll(Frame& frame) {
    runtime_.Prune(state_.ChoiceOf(frame.Slots()[0]));
    may_unfold_ = false;
    state_.Backtrack();
    state_.RestoreArguments();
    state_.PopChoice();
    return tabler_.Evaluate(set_, Use::kWeighted);
  }

  bool AreFewAndMayMerge(std::span<const Cell> factors) const {
    for (const Cell factor : factors) {
      if (!factor.IsStruct()) continue;
      const Factor header(ArgumentsOf(factor).data());
      if (header.Kind() == FactorKind::kDensity && !set_.semiring->IntegratesInAnyOrder(header.Choice())) return false;
    }
    return factors.size() <= optimisations_.helper_factors;
  }

  // Whether a call's factors are in proportion to its width. Those of a filter with a wide state outgrow it, and one
  // elimination of them all would be far slower than one for each step. They are measured only when they have doubled.
  template <class Width>
  [[gnu::noinline]] bool AreInProportion(std::span<const Cell> factors, Width width) {
    if (factors.size() >= measured_factors_ && factors.size() < 2 * measured_factors_) return true;
    size_t cells = 0;
    for (const Cell factor : factors) cells += ArgumentsOf(factor).size();
    const size_t least_width = cells / optimisations_.wide_cells_per_variable;
    const bool holds = width(least_width) >= least_width;
    measured_factors_ = holds ? factors.size() : 0;
    return holds;
  }

  Runtime& runtime_;
  State& state_;
  Optimisations& optimisations_;
  Tabler& tabler_;
  TableSet& set_;
  bool is_shown_;  // so each call that does without its table leaves a stand-in
  bool may_unfold_;
  size_t wide_calls_ = 0;   // unfolded since one last returned
  size_t widest_call_ = 0;  // among those, in cells that hold variables
  size_t measured_factors_ = 0;
};

}  // namespace

std::unique_ptr<Accelerator> MakeUnfolder(Runtime& runtime, Tabler& tabler, TableSet& set) {
  if (!set.IsWeighted() || !set.context->traits.has_real_variables) return nullptr;
  return std::make_unique<Unfolder>(runtime, tabler, set);
}

}  // namespace pvm
