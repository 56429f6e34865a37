#include "semirings/slices/trace/unfolder.h"

#include <algorithm>

#include "semirings/slices/holes/substitution.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm::slices {
namespace {

// Whether the keys of a clause leave it a chance. The holes of the goal are not looked at.
bool MayMatchKeys(const Clause& clause, Cell goal) {
  for (size_t i = 0; i < ArgumentsOf(goal).size(); ++i) {
    const Cell key = clause.Keys()[i];
    if (key.IsImmediate() && Arg(goal, i).IsImmediate() && key != Arg(goal, i)) return false;
  }
  return true;
}

}  // namespace

Unfolder::Unfolder(Machine& machine, ProgramView& program, const TraceOptions& options, Rules& rules,
                   HoleMachine& holes, Recorder& recorder, Calls& calls)
    : machine_(machine),
      terms_(machine.GetTerms()),
      choices_(machine.GetChoices()),
      program_(program),
      options_(options),
      rules_(rules),
      holes_(holes),
      recorder_(recorder),
      calls_(calls),
      grammar_(terms_, rules) {
  recorder.on_state_input = [this](Register input) { calls_.MakeState(call_->places[input]); };
}

void Unfolder::Trace(Call& call, StepBuilder& builder) {
  const Trial trial(terms_);
  call_ = &call;
  builder_ = &builder;
  head_ = FillHoles(terms_, call.goal, [](Cell hole) { return hole; });
  head_variables_ = terms_.List(VariablesOf(terms_, head_));
  first_work_ = work_;
  most_answers_ = weights_ = depth_ = cut_to_ = 0;
  items_.clear();
  children_.clear();
  draws_.clear();
  equalities_.clear();
  marks_.clear();
  turns_ = {};
  if (call.IsSpan()) return TraceSpan();
  if (call.predicate != nullptr) return Unfold(*call.predicate, head_, nullptr);
  RunCalled(head_, NewBarrier(nullptr), nullptr);
}

// A call has an edge for each pair of answers at most, unless unfolding multiplies its derivations.
void Unfolder::Spend() {
  constexpr uint64_t kWorkOfCall = 100'000;
  constexpr uint64_t kWorkOfEdge = 32;
  if (++work_ - first_work_ > kWorkOfCall + kWorkOfEdge * most_answers_ * most_answers_) {
    throw Declined("one call has too many derivations once its helpers are unfolded");
  }
}

void Unfolder::Run(const Frame* frame) {
  if (frame == nullptr) return EndDerivation();
  switch (frame->kind) {
    case Frame::Kind::kGoal:
      return RunGoal(frame->goal, *frame->barrier, frame->next);
    case Frame::Kind::kCommit:
      return Cut(*frame->barrier, frame->next);
    case Frame::Kind::kSoftCommit:
      frame->barrier->is_reached = true;
      return Run(frame->next);
    case Frame::Kind::kExit:
      return frame->goal.IsNone() ? Run(frame->next) : Mark(frame->goal, frame->next);
  }
}

void Unfolder::RunGoal(Cell goal, Barrier& barrier, const Frame* next) {
  constexpr size_t kLongestDerivation = 1000;
  Spend();
  if (++depth_ > kLongestDerivation) throw Declined("one step runs too many goals in a row");
  goal = Deref(goal);
  if (!goal.IsCallable()) throw Declined("it calls a variable or a number");
  Dispatch(rules_.KindOf(goal), goal, barrier, next);
  --depth_;
}

void Unfolder::Dispatch(const GoalKind& kind, Cell goal, Barrier& barrier, const Frame* next) {
  using enum GoalKind::Is;
  if (IsEquality(kind, goal)) return Equate({&goal, 1}, false, next);
  switch (kind.is) {
    case kAnd: {
      const Frame rest{Frame::Kind::kGoal, Arg(goal, 1), &barrier, next};
      return RunGoal(Arg(goal, 0), barrier, &rest);
    }
    case kOr:
      if (Arg(goal, 0).Has(functors::kArrow) || Arg(goal, 0).Has(functors::kSoftArrow)) {
        return RunIf(Arg(goal, 0), Arg(goal, 1), barrier, next);
      }
      for (size_t i = 0; i < 2 && !IsCut(); ++i) {
        const Trial trial(terms_);
        RunGoal(Arg(goal, i), barrier, next);
      }
      return;
    case kIf:
    case kSoftIf:
      return RunIf(goal, atoms::kFail, barrier, next);
    case kCut:
      return Cut(barrier, next);
    case kCall:
      return RunCalled(WithArguments(terms_, recorder_.Split(Arg(goal, 0)), ArgumentsOf(goal).subspan(1)), barrier,
                       next);
    case kPhrase: {
      const Cell rest = ArgumentsOf(goal).size() == 3 ? Arg(goal, 2) : atoms::kNil;
      const Cell called = WithArguments(terms_, recorder_.Split(Arg(goal, 0)), std::array{Arg(goal, 1), rest});
      const auto is_list = [&](Cell list) {
        return list.IsUnbound() || recorder_.FormOf(list) == kNilForm || recorder_.FormOf(list) == kListFunctor.bits;
      };
      if (called.IsNone() || rules_.Defined(FunctorOf(called)) == nullptr || !is_list(Arg(goal, 1)) || !is_list(rest)) {
        throw Declined("it gives phrase more than the name of a grammar rule and a list");
      }
      return RunGoal(called, barrier, next);
    }
    case kImpureCondition:
      throw Declined("a condition or a negation makes a random choice, or may have a side effect");
    case kBetween:
      return Between(goal, barrier, next);
    case kBraces:
      return Equate(Operands(terms_, Arg(goal, 0), functors::kComma), true, next);
    case kSwitch:
      return Switch(goal, barrier, next);
    case kAnnotation:
      return Annotation(goal, next);
    case kDerive:
      return Derive(Arg(goal, 0), Arg(goal, 1), Arg(goal, 2), barrier, next);
    case kWords:
      return CallSpan(Arg(goal, 0), Arg(goal, 1), Arg(goal, 2), false, next);
    case kHeader:
      return CallHeader(*kind.predicate, goal, next);
    case kUnfolded:
      return Unfold(*kind.predicate, goal, next);
    case kTable:
      return LookUp(*kind.predicate, goal, next);
    case kPlainRules:
      if (HasHole(terms_, goal) || HasRealVariable(terms_, goal)) return RunClauses(*kind.predicate, goal, next);
      return RunOnMachine(goal, next);
    case kOpaque:
      return RunOnMachine(goal, next);
    default:
      break;
  }
  if (const std::optional<bool> holds = Test(kind, goal)) return *holds ? Run(next) : void();
  if (!rules_.IsPure(goal)) {
    throw Declined("it calls " + ShowIndicator(terms_, FunctorOf(goal)) +
                   ", which may have a side effect or make a choice");
  }
  RunOnMachine(goal, next);
}

void Unfolder::Cut(Barrier& barrier, const Frame* next) {
  if (weights_ != barrier.weights) throw Declined("a cut follows a random choice: put the test and the cut before it");
  barrier.is_reached = true;
  Run(next);
  if (!IsCut() || cut_to_ > barrier.id) cut_to_ = barrier.id;
}

void Unfolder::RunIf(Cell guarded, Cell otherwise, Barrier& barrier, const Frame* next) {
  Barrier commit = NewBarrier(barrier.clause);
  {
    const Trial trial(terms_);
    Barrier own = NewBarrier(barrier.clause);
    const Frame then{Frame::Kind::kGoal, Arg(guarded, 1), &barrier, next};
    const Frame test{
        guarded.Has(functors::kArrow) ? Frame::Kind::kCommit : Frame::Kind::kSoftCommit, {}, &commit, &then};
    RunGoal(Arg(guarded, 0), own, &test);
    Leave(own);
    Leave(commit);
  }
  if (!commit.is_reached) RunGoal(otherwise, barrier, next);
}

// A goal that is put together at run time, whose cuts are its own.
void Unfolder::RunCalled(Cell goal, const Barrier& barrier, const Frame* next) {
  if (goal.IsNone()) throw Declined("it calls a variable or a number");
  if (program_.HasRealVariables() && rules_.Defined(FunctorOf(goal)) == nullptr) {
    throw Declined("a goal that is put together at run time may hold an equality: give it a predicate of its own");
  }
  Barrier own = NewBarrier(barrier.clause);
  RunGoal(rules_.Prepare(goal), own, next);
  Leave(own);
}

void Unfolder::RunClauses(const Predicate& predicate, Cell goal, const Frame* next) {
  Barrier barrier = NewBarrier(nullptr);
  for (const auto& [clause, rule] : rules_.SourcesOf(predicate)) {
    if (!MayMatchKeys(*clause, goal)) continue;
    Spend();
    const Trial trial(terms_);
    const Cell copy = Thaw(terms_, rule);
    if (!recorder_.Unify(goal, Arg(copy, 0))) continue;
    barrier.clause = clause;
    if (clause->IsAnnotatedRow()) {
      TakeOutcome(clause->RowOutcome(), {}, next);
    } else {
      RunGoal(Arg(copy, 1), barrier, next);
    }
    if (IsCut()) break;
  }
  Leave(barrier);
}

void Unfolder::RequireNoDeclaration(const Predicate& predicate) const {
  const bool is_own = predicate.semiring.IsNone() || predicate.semiring == options_.semiring;
  if (!is_own || !predicate.modes.empty() || (predicate.is_tabled && !predicate.is_random)) {
    throw Declined("it calls " + ShowIndicator(terms_, predicate.functor) + ", which is declared with " +
                   (is_own ? "a table" : "another semiring"));
  }
}

void Unfolder::Unfold(const Predicate& predicate, Cell goal, const Frame* next) {
  RequireNoDeclaration(predicate);
  if (!predicate.is_random) return RunClauses(predicate, goal, next);
  if (parses_spans_ && ParseSentence(predicate, goal, next)) return;
  const Frame exit{Frame::Kind::kExit, IsWatched(goal) ? goal : Cell{}, nullptr, next};
  ++weights_;
  RunClauses(predicate, goal, &exit);
  --weights_;
}

void Unfolder::CallHeader(const Predicate& predicate, Cell goal, const Frame* next) {
  if (!options_.keeps_reals && HasReals() && HasRealVariable(terms_, goal)) DeclineRealVariables();
  const bool is_recursive =
      &predicate == call_->predicate || (IsInRecursion() && rules_.Reaches(predicate, *call_->predicate));
  Call& call = calls_.Abstract(goal, &predicate, is_recursive, call_holes_);
  if (call_holes_.empty()) {
    // A small recursion over the parts of a state is a helper like any other.
    if (!predicate.is_random || (IsInRecursion() && !is_recursive)) return Unfold(predicate, goal, next);
    throw Declined(ShowIndicator(terms_, predicate.functor) +
                   " moves along no counter and no list, or it uses them in the name of a switch or in an answer");
  }
  bool is_here = is_recursive && call_holes_.size() == call_->types.size();
  for (Register i = 0; is_here && i < call_holes_.size(); ++i) is_here = RegisterOf(call_holes_[i]) == i;
  if (is_here) {
    builder_->AddLocalCall(call);
    return TakeAnswers(call, kSameSlice, goal, next);
  }
  TakeAnswers(call, builder_->AddCall(call, call_holes_, turns_, LastSlot()), goal, next);
}

// Of the derivation so far, or kNone.
uint32_t Unfolder::LastSlot() const {
  const auto is_child = [](const Item& item) { return item.kind == Item::Kind::kChild && item.id != kSameSlice; };
  const auto last = std::find_if(items_.rbegin(), items_.rend(), is_child);
  return last == items_.rend() ? kNone : last->id;
}

void Unfolder::TakeAnswers(Call& call, uint32_t slot, Cell goal, const Frame* next) {
  call.is_read = true;
  const bool is_ground = call.answers.size() == 1 && call.answers.front() == atoms::kNil;
  const Cell variables = is_ground ? atoms::kNil : terms_.List(VariablesOf(terms_, goal));
  children_.push_back(goal);
  // Answers that come meanwhile are left to the next trace.
  const size_t count = call.answers.size();
  most_answers_ = std::max(most_answers_, count);
  for (uint32_t answer = 0; answer < count; ++answer) {
    Spend();
    const Trial trial(terms_);
    if (!is_ground) terms_.Unify(variables, Thaw(terms_, call.answers[answer]));
    Push({.kind = Item::Kind::kChild,
          .is_remainder = call.kind == Call::Kind::kRemainder,
          .is_untabled = call.predicate != nullptr && !call.predicate->is_random,
          .id = slot,
          .call = call.id,
          .answer = answer},
         next);
  }
  children_.pop_back();
}

}  // namespace pvm::slices
