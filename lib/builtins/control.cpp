// The primitives behind the control constructs and findall/3.
#include <algorithm>
#include <deque>
#include <memory>
#include <utility>

#include "compiler/analysis/subgoals.h"
#include "compiler/large_terms.h"
#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "vm/db/choices.h"
#include "vm/slg/semiring.h"
#include "vm/terms/real_bindings.h"
#include "vm/terms/record.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// The solutions of the findall/3 calls in progress. Their count is trailed, so an exception leaves none open.
struct Bags {
  struct Bag {
    Record solutions;
    std::vector<size_t> positions;
    size_t factor_height = 0;
  };

  std::deque<Bag> bags;
  Cell open_count = Cell::Int(0);
};

// The start of a forall/2 or the like, which '$factor_height' leaves on the trail.
struct ScopeMark {
  Cell cell = Cell::Int(0);
};

bool MayHaveRealVariables(Machine& machine) {
  const Context* const context = machine.CurrentContext();
  return context != nullptr && (context->traits.has_real_variables || machine.GetChoices().has_missing_outcomes);
}

// The collector moves the trail, so the start of a scope is found by the newest entry of a cell outside the heap.
void RefuseRealBindingsSince(Machine& machine, const Cell& assigned, std::string_view what) {
  if (!MayHaveRealVariables(machine)) return;
  const Terms& terms = machine.GetTerms();
  const Cell* start = terms.trail_top;
  while (start != terms.TrailBegin() && start[-1].Address() != &assigned) start = PreviousTrailEntry(start);
  RefuseRealBindings(terms, start, terms.heap_top, what);
}

bool OpenBag(Machine& machine, Bags& all, const Cell* args) {
  Terms& terms = machine.GetTerms();
  Cell tail = Deref(args[0]);
  for (CycleGuard guard(terms, tail); tail.IsList(); guard.Step()) tail = Arg(tail, 1);
  if (!tail.IsUnbound() && tail != atoms::kNil) ThrowTypeError(terms, "list", args[0]);
  const int64_t index = all.open_count.IntValue();
  if (index == std::ssize(all.bags)) all.bags.emplace_back();
  all.bags[index] = {{}, {}, machine.FactorHeight()};
  terms.Assign(&all.open_count, Cell::Int(index + 1));
  return true;
}

bool AddToBag(Machine& machine, Bags& all, const Cell* args) {
  if (all.open_count.IntValue() == 0) return false;
  Bags::Bag& bag = all.bags[all.open_count.IntValue() - 1];
  machine.RefuseFactorsAbove(bag.factor_height,
                             "findall, bagof or setof cannot collect the solutions of a random goal: it");
  RefuseRealBindingsSince(machine, all.open_count, "a solution of findall, bagof or setof");
  bag.positions.push_back(bag.solutions.Append(machine.GetTerms(), {args, 1}));
  return true;
}

// Runs after backtracking has undone the opening.
bool CloseBag(Machine& machine, Bags& all, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (all.open_count.IntValue() == std::ssize(all.bags)) return false;
  const Bags::Bag bag = std::exchange(all.bags[all.open_count.IntValue()], {});
  const Cell* const solutions = bag.solutions.Load(terms);
  Cell list = atoms::kNil;
  for (auto position = bag.positions.rbegin(); position != bag.positions.rend(); ++position)
    list = terms.Cons(solutions[*position], list);
  return terms.Unify(args[0], list);
}

bool FactorHeight(Machine& machine, ScopeMark& mark, const Cell* args) {
  if (MayHaveRealVariables(machine)) machine.GetTerms().Assign(&mark.cell, Cell::Int(0));
  return machine.GetTerms().Unify(args[0], CountCell(machine.FactorHeight()));
}

size_t HeightOf(Machine& machine, Cell height) {
  return std::min(static_cast<size_t>(ExpectInteger(machine.GetTerms(), height)), machine.FactorHeight());
}

bool RefuseFactors(Machine& machine, ScopeMark& mark, const Cell* args) {
  const size_t height = HeightOf(machine, args[0]);
  if (height == machine.FactorHeight() && !MayHaveRealVariables(machine)) return true;
  std::string name;
  WriteTerm(machine.GetTerms(), args[1], {}, name);
  machine.RefuseFactorsAbove(height, name);
  RefuseRealBindingsSince(machine, mark.cell, name);
  return true;
}

bool PopDelays(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], machine.PopDelays(HeightOf(machine, args[0])) ? terms.Atom("undefined") : atoms::kTrue);
}

bool IsSampling(Machine& machine, const Cell* /*args*/) { return machine.CurrentContext() == nullptr; }

bool ThawLargeTerm(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], LargeTerms::Build(terms, Deref(args[0])));
}

// The body with call/1 around each goal that is a variable now, so that a cut that it is bound to later is local.
bool PrepareBody(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  CycleGuard guard(terms, args[0]);
  Cell body = args[0];
  std::vector<Cell*> waiting{&body};
  while (!waiting.empty()) {
    Cell& goal = *waiting.back();
    waiting.pop_back();
    goal = Deref(goal);
    if (goal.IsNumber()) ThrowTypeError(terms, "callable", args[0]);
    if (goal.IsUnbound()) goal = terms.Struct(atoms::kCall, {goal});
    if (!IsControlConstruct(goal)) continue;
    guard.Step();
    goal = terms.Struct(NameOf(goal) == atoms::kBar ? atoms::kSemicolon : NameOf(goal), ArgumentsOf(goal));
    for (Cell& part : ArgumentsOf(goal)) waiting.push_back(&part);
  }
  return terms.Unify(args[1], body);
}

bool NotUnifiable(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (Deref(args[0]).IsImmediate() && Deref(args[1]).IsImmediate()) return Deref(args[0]) != Deref(args[1]);
  const Trial trial(terms);
  const Cell* const mark = terms.trail_top;
  if (!terms.Unify(args[0], args[1])) return true;
  const auto is_real = [](Cell entry) { return entry.IsRealVariable() || entry.Address()->IsRealVariable(); };
  if (std::any_of(mark, static_cast<const Cell*>(terms.trail_top), is_real)) {
    throw ModelError("\\= cannot test a real variable, which has no value yet");
  }
  return false;
}

bool Halt(Machine& machine, const Cell* args) {
  throw HaltRequest(static_cast<int>(ExpectInteger(machine.GetTerms(), args[0])));
}

}  // namespace

BuiltinList ControlBuiltins() {
  const auto bags = std::make_shared<Bags>();
  const auto mark = std::make_shared<ScopeMark>();
  return {
      {"$bag_open", 1, With(OpenBag, bags)},
      {"$bag_add", 1, With(AddToBag, bags)},
      {"$bag_close", 1, With(CloseBag, bags)},
      {"$factor_height", 1, With(FactorHeight, mark)},
      {"$refuse_factors", 2, With(RefuseFactors, mark)},
      {"$pop_delays", 2, PopDelays},
      {"$sampling", 0, IsSampling, kTest},
      {"$thaw", 2, ThawLargeTerm},
      {"$prepare_body", 2, PrepareBody},
      {"\\=", 2, NotUnifiable, kIso | kTest},
      {"halt", 1, Halt, kIso | kSideEffect},
  };
}

}  // namespace pvm
