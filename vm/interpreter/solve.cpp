// Entering and leaving the machine, and what leaves a goal by other ways than success and failure: exceptions, cuts,
// cleanups and limits.
#include <algorithm>
#include <utility>

#include "vm/accelerators/summed_loops.h"
#include "vm/accelerators/unfolder.h"
#include "vm/exec/collector.h"
#include "vm/interpreter/executor.h"
#include "vm/terms/real_bindings.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr size_t kMaxNestedSolves = 400;
constexpr size_t kLeastCellsBetweenCollections = size_t{1} << 18;
constexpr size_t kMaxTrace = 64;

enum CatchSlot : uint8_t { kCatchChoice, kCatcher, kRecovery, kCatchSlotCount };

constexpr std::string_view kRandomCut =
    "a cut cannot follow a random choice (make the clauses exclusive by a test before the choice, or use "
    "if-then-else): it";
constexpr std::string_view kRandomCondition =
    "a \\+ or a condition is random only at run time (write the random goal or the test of a real variable in the "
    "condition itself, not through call/N or a helper): it";
constexpr std::string_view kRandomThrow =
    "catch/3 cannot recover from an exception that follows a random choice in its goal (make the choice outside the "
    "catch): it would drop the weight of that choice";

Cell BallOfModelError(Terms& terms, std::string_view text) {
  return terms.Struct(atoms::kError, {terms.Struct("model_error", {terms.Atom(text)}), terms.NewVariable()});
}

bool IsModelError(Terms& terms, Cell ball) {
  return ball.Has(functors::kError) && Arg(ball, 0).Has(terms.Functor("model_error", 1));
}

FunctionId BinaryFunction(const Arithmetic& arithmetic, Cell name) {
  return arithmetic.Find(Cell::Functor(name, 2)).value();
}

}  // namespace

// One Solve: a fresh window of registers, an empty frame and a barrier. It puts all back, however the goal ends.
class Executor::Activation {
 public:
  explicit Activation(Executor& executor)
      : executor_(executor),
        state_(executor.state_),
        frame_(state_.frame),
        continuation_(state_.continuation),
        clause_barrier_(state_.clause_barrier),
        callee_(state_.callee),
        trail_boundary_(state_.terms.trail_boundary),
        outer_barrier_(executor.barrier_) {
    Cell* const window = state_.NextWindow();
    state_.PushFrame(0);
    state_.continuation = Stub(Op::kSucceed);
    executor.barrier_ = state_.PushChoice(ChoiceKind::kBarrier, Stub(Op::kGiveUp), {});
    executor.outer_sites_.push_back(std::exchange(state_.site, nullptr));
    state_.x = window;
  }
  Activation(const Activation&) = delete;
  Activation& operator=(const Activation&) = delete;

  // NOLINTNEXTLINE(bugprone-exception-escape): without cleanups, unwinding runs no goal
  ~Activation() {
    if (state_.choice != executor_.barrier_) executor_.UnwindTo(executor_.barrier_, false);
    state_.PopChoice();
    state_.x -= kRegisterCount;
    state_.site = executor_.outer_sites_.back();
    executor_.outer_sites_.pop_back();
    executor_.barrier_ = outer_barrier_;
    state_.frame = frame_;
    state_.continuation = continuation_;
    state_.clause_barrier = clause_barrier_;
    state_.callee = callee_;
    state_.terms.trail_boundary = trail_boundary_;
    state_.factor_top = state_.FactorsAbove(factor_height_).data();
  }

 private:
  Executor& executor_;
  State& state_;
  Frame* frame_;
  const Cell* continuation_;
  ChoicePoint* clause_barrier_;
  Predicate* callee_;
  Cell* trail_boundary_;
  ChoicePoint* outer_barrier_;
  uint32_t factor_height_ = state_.FactorHeight();
};

Executor::Executor(Machine& machine, const Stores& all, Tables& tables)
    : Runtime(all),
      machine_(machine),
      terms_(all.terms),
      database_(all.database),
      arithmetic_(all.arithmetic),
      tabler_(*this, tables),
      chooser_(*this, tabler_),
      barrier_(state_.choice),
      collect_at_(terms_.heap_top + kLeastCellsBetweenCollections),
      add_(BinaryFunction(arithmetic_, atoms::kPlus)),
      subtract_(BinaryFunction(arithmetic_, atoms::kMinus)),
      multiply_(BinaryFunction(arithmetic_, atoms::kStar)),
      int_divide_(BinaryFunction(arithmetic_, atoms::kIntDivide)),
      modulo_(BinaryFunction(arithmetic_, atoms::kMod)) {
  for (const auto make : {MakeUnfolder, MakeSummedLoops}) {
    tabler_.graph.accelerator_makers.emplace_back([this, make](TableSet& set) { return make(*this, tabler_, set); });
  }
  ScheduleService();
}

bool Executor::Solve(Cell goal, const std::function<bool()>& accept) {
  if (outer_sites_.size() == kMaxNestedSolves) {
    throw LimitError("nesting limit reached: built-ins that run goals are nested " + std::to_string(kMaxNestedSolves) +
                     " deep");
  }
  watchdog_.Start();
  const Activation activation(*this);
  state_.x[0] = goal;
  for (bool found = Run(CallLibrary("call", 1)); found; found = Run(state_.Backtrack())) {
    RefuseFactors(state_.FactorsAbove(barrier_->factor_height), "a built-in that runs a goal");
    if (accept && !accept()) continue;
    Cut(barrier_, 0, false);
    return true;
  }
  return false;
}

bool Executor::Run(const Cell* code) {
  for (;;) {
    Thrown thrown{};
    try {
      return Dispatch(code);
    } catch (const PrologError& error) {
      thrown = {error.ball, error.origin};
      NameBuiltin(Deref(error.ball));
    } catch (const ModelError& error) {
      thrown = {BallOfModelError(terms_, error.what()), {error.location}};
    } catch (const LimitError& error) {
      throw LimitError(WithTablingHint(error.what()));
    }
    code = Throw(thrown);
  }
}

std::string Executor::WithTablingHint(std::string message) const {
  constexpr std::string_view kHint = " is recursive and not tabled: if it calls itself for ever, add :- table ";
  if (message.find(kHint) != std::string::npos) return message;
  // A recursion with endless answers is met either running, or waiting to give the next.
  std::vector<Cell> suspects{CurrentOrigin().predicate};
  const Cell* const retry = state_.choice->alternative;
  if (OpAt(retry) == Op::kRetry || OpAt(retry) == Op::kTrust) {
    suspects.push_back(OriginAt(DecodePointer<const Cell>(retry[1])).predicate);
  }
  for (const Cell functor : suspects) {
    const Predicate* const predicate = functor.IsNone() ? nullptr : database_.Find(functor);
    if (predicate == nullptr || !predicate->is_recursive || predicate->is_tabled) continue;
    const std::string name = ShowIndicator(terms_, functor);
    return message.append(". ").append(name).append(kHint).append(name);
  }
  return message;
}

// Fills in the context of an error that the running built-in has raised.
void Executor::NameBuiltin(Cell ball) {
  if (!ball.Has(functors::kError) || !Arg(ball, 1).IsPlainVariable()) return;
  const bool is_inline = state_.site != nullptr && OpAt(state_.site) == Op::kBuiltin;
  const Predicate* const culprit = is_inline ? DecodePointer<Predicate>(state_.site[2]) : state_.callee;
  const bool is_call = state_.site == nullptr || OpAt(state_.site) >= Op::kBuiltin;
  if (!is_call || culprit == nullptr || culprit->builtin == nullptr) return;
  if (terms_.Text(culprit->functor.FunctorName()).starts_with('$')) return;
  terms_.Bind(Arg(ball, 1), terms_.Struct("context", {terms_.Indicator(culprit->functor), terms_.NewVariable()}));
}

void Executor::Poll() {
  if (!watchdog_.IsAlarmed()) return;
  const Predicate* const table = tabler_.Caller().predicate;
  const Cell functor = table != nullptr && !table->is_wrapper ? table->functor : CurrentOrigin().predicate;
  watchdog_.ThrowAlarm(functor.IsNone() ? "" : " in " + ShowIndicator(terms_, functor));
}

void Executor::Service() {
  // Walking stacks that are far larger than the heap would take long, and could free little in comparison.
  const size_t stacks = state_.FrameStack().size() + state_.ChoiceStack().size();
  collect_at_ = std::max(collect_at_, barrier_->heap_top + stacks / 2);
  if (terms_.heap_top >= collect_at_) {
    CollectHeap(state_, barrier_, state_.callee->Arity(), tabler_.open_terms);
    // A collection costs as much as is live, on the heap and on the stacks: as much may be allocated before the next.
    const size_t live = static_cast<size_t>(terms_.heap_top - barrier_->heap_top) + stacks;
    collect_at_ = terms_.heap_top + std::max(kLeastCellsBetweenCollections, live);
    terms_.Shrink(collect_at_);
    ScheduleService();
  }
  Poll();
  terms_.RestoreHeapMargin();
  ScheduleService();
}

void Executor::ScheduleService() { watchdog_.StopNextAt(std::min(collect_at_, terms_.HeapEnd() + 1)); }

void Executor::GiveBackMemory() {
  terms_.Shrink(terms_.heap_top);
  state_.Shrink();
  collect_at_ = terms_.heap_top + kLeastCellsBetweenCollections;
  ScheduleService();
}

const Cell* Executor::Catch() {
  Cell* const slots = state_.PushFrame(kCatchSlotCount)->Slots();
  slots[kCatcher] = state_.x[1];
  slots[kRecovery] = state_.x[2];
  state_.continuation = Stub(Op::kExitCatch);
  ArmCatchFrame();
  return CallGoal(1);
}

void Executor::ArmCatchFrame() {
  const ChoicePoint* const choice = state_.PushChoice(ChoiceKind::kCatch, Stub(Op::kTrustFail), {});
  state_.frame->Slots()[kCatchChoice] = state_.Barrier(Meta::kCutBarrier, choice);
}

// A catch/3 is active while its frame is among the continuations. Its choice point may outlive that.
const Cell* Executor::Throw(Thrown thrown) {
  const std::vector<const Cell*> trace = Trace();
  Record ball;
  try {
    ball.Append(terms_, {&thrown.ball, 1}, RealVariables::kCopy);
  } catch (const ModelError& error) {
    ball = Record(terms_, BallOfModelError(terms_, error.what()));
  }
  bool has_chosen = false;
  bool is_catch = state_.continuation == Stub(Op::kExitCatch);
  for (Frame* frame = state_.frame; frame != barrier_->frame; frame = frame->previous) {
    if (std::exchange(is_catch, frame->continuation == Stub(Op::kExitCatch))) {
      ChoicePoint* const choice = state_.ChoiceOf(frame->Slots()[kCatchChoice]);
      has_chosen = HasChosenSince(*choice, has_chosen);
      UnwindTo(choice, true);
      const Cell copy = *ball.Load(terms_);
      if (!terms_.Unify(frame->Slots()[kCatcher], copy)) continue;
      if (has_chosen && tabler_.Caller().IsWeighted()) {
        if (!IsModelError(terms_, Deref(copy))) ball = Record(terms_, BallOfModelError(terms_, kRandomThrow));
        continue;
      }
      state_.PopChoice();
      state_.PopFrame();
      state_.x[0] = frame->Slots()[kRecovery];
      return CallLibrary("call", 1);
    }
  }
  if (!thrown.origin.location.Known()) thrown.origin = OriginOf(trace);
  UnwindTo(barrier_, true);
  throw PrologError(*ball.Load(terms_), thrown.origin);
}

// `has_chosen` speaks for what has been unwound already. The choices within a prob/2 or the like do not count, as they
// are not its caller's.
bool Executor::HasChosenSince(const ChoicePoint& since, bool has_chosen) const {
  size_t height = state_.FactorHeight();
  for (const ChoicePoint* choice = state_.choice; choice != &since; choice = choice->previous) {
    if (choice->kind != ChoiceKind::kGenerator || choice->frame->continuation != Stub(Op::kBindTable)) continue;
    height = choice->factor_height;
    has_chosen = false;
  }
  const std::span<const Cell> factors = state_.FactorsAbove(since.factor_height).first(height - since.factor_height);
  return has_chosen || !std::ranges::all_of(factors, IsDelay);
}

void Executor::UnwindTo(ChoicePoint* target, bool runs_cleanups) {
  while (state_.choice != target) {
    if (state_.choice->kind == ChoiceKind::kGenerator) tabler_.scheduler.Abandon(*state_.choice);
    if (state_.choice != cleanup_) {
      state_.PopChoice();
    } else if (runs_cleanups) {
      state_.Backtrack();
      // The exception that is being thrown wins over one from the cleanup.
      try {
        RunCleanup();
      } catch (const PrologError&) {
      }
    } else {
      cleanup_ = cleanup_->DataAs<ChoicePoint*>();
      state_.PopChoice();
    }
  }
  state_.Backtrack();
}

// '$call_cleanup'(Goal, Cleanup).
const Cell* Executor::CallCleanup() {
  Frame* const frame = state_.PushFrame(1);
  state_.continuation = Stub(Op::kExitCleanup);
  state_.PushChoice(ChoiceKind::kCleanup, Op::kFailCleanup, {state_.x + 1, 1}, cleanup_);
  cleanup_ = state_.choice;
  frame->Slots()[0] = state_.Barrier(Meta::kConditionBarrier, cleanup_);
  return CallGoal(1);
}

// Pops the newest cleanup's choice point, with all above it.
void Executor::RunCleanup() {
  const Cell goal = cleanup_->Cells()[0];
  state_.CutTo(cleanup_->previous);
  cleanup_ = cleanup_->DataAs<ChoicePoint*>();
  Solve(goal, nullptr);
}

void Executor::RefuseFactors(std::span<const Cell> factors, std::string_view what) {
  if (std::ranges::all_of(factors, IsDelay) || tabler_.Caller().IsSampled()) return;
  throw ModelError(std::string(what) + " would drop the weight of a random choice or a real constraint");
}

void Executor::CutWithCare(ChoicePoint* target, uint32_t factors_in_scope, bool is_condition) {
  const std::span<const Cell> factors = state_.FactorsAbove(state_.FactorHeight() - factors_in_scope);
  RefuseFactors(factors, is_condition ? kRandomCondition : kRandomCut);
  if (state_.choice != target) RefuseBoundReals(*reinterpret_cast<const ChoicePoint*>(target->End()));
  Prune(target);
}

void Executor::Prune(ChoicePoint* target) {
  while (cleanup_ > target) RunCleanup();
  state_.CutTo(target);
}

void Executor::RefuseBoundReals(const ChoicePoint& since) const {
  const TableSet& caller = tabler_.Caller();
  if (!state_.may_have_reals || caller.predicate == nullptr || caller.IsSampled()) return;
  RefuseRealBindings(terms_, since.trail_top, since.heap_top, "a cut, a condition or \\+");
}

void Executor::CutToBarrier(Cell barrier) {
  if (barrier.Is(Meta::kStaleBarrier)) {
    throw ModelError(
        "a cut cannot follow a call of a table that is not complete: the clauses that it would cut have run");
  }
  if (!barrier.Is(Meta::kCutBarrier)) ThrowTypeError(terms_, "cut_barrier", barrier);
  ChoicePoint* const target = state_.ChoiceOf(barrier);
  if (state_.choice > target) Cut(target, state_.FactorsSince(barrier), false);
}

void Executor::SoftCommit(Cell barrier) {
  RefuseFactors(state_.FactorsAbove(state_.FactorHeight() - state_.FactorsSince(barrier)), kRandomCondition);
  ChoicePoint* const choice = state_.ChoiceOf(barrier);
  RefuseBoundReals(*choice);
  if (choice == state_.choice) return state_.PopChoice();
  // It stays in place, but keeps no slot alive and leads nowhere.
  choice->frame = barrier_->frame;
  choice->alternative = Stub(Op::kTrustFail);
}

std::vector<const Cell*> Executor::Trace() const {
  std::vector<const Cell*> trace{state_.site, state_.continuation};
  for (const Frame* frame = state_.frame; frame > barrier_->frame && trace.size() < kMaxTrace;
       frame = frame->previous) {
    trace.push_back(frame->continuation);
  }
  return trace;
}

ErrorOrigin Executor::OriginAt(const Cell* address) const { return OriginOf({&address, 1}); }

std::vector<Executor::PlacedCode> Executor::PlacesOfCode() const {
  std::vector<PlacedCode> places;
  for (const Predicate& predicate : database_.All()) {
    if (predicate.space != Space::kUser || predicate.clauses.RuleCount() == 0) continue;
    for (const Clause* clause : predicate.clauses.Live()) {
      if (!clause->IsRule()) continue;
      const Rule& rule = clause->GetRule();
      if (rule.code.empty() || !rule.location.Known()) continue;
      places.push_back({rule.code, {rule.location, predicate.is_wrapper ? Cell{} : predicate.functor}});
    }
  }
  return places;
}

void Executor::RememberPlacesOfCode() { std::ranges::copy(PlacesOfCode(), std::back_inserter(dropped_code_)); }

ErrorOrigin Executor::OriginOf(std::span<const Cell* const> trace) const {
  std::vector<PlacedCode> places = PlacesOfCode();
  places.insert(places.end(), dropped_code_.begin(), dropped_code_.end());
  for (const Cell* address : trace) {
    for (const auto& [code, origin] : places) {
      if (address >= code.data() && address < code.data() + code.size()) return origin;
    }
  }
  return {};
}

}  // namespace pvm
