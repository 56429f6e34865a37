// Continuous facts and the tests on their values.
#include "lib/program/continuous.h"

#include "lib/builtins/builtin.h"
#include "semirings/forms/form.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// '$continuous_fact'(Site, Name/Arity, Distribution, Grounding, Value)
bool ContinuousFact(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell indicator = Deref(args[1]);
  if (!indicator.Has(functors::kSlash)) ThrowTypeError(terms, "predicate_indicator", indicator);
  const Cell functor = Cell::Functor(ExpectAtom(terms, Arg(indicator, 0)), ExpectInteger(terms, Arg(indicator, 1)));
  return UnifyResult(machine, args[4], ContinuousValue(machine, args[0], functor, args[2], args[3]));
}

// '$unify_result'(?Term, +Result)
bool UnifyWithResult(Machine& machine, const Cell* args) { return UnifyResult(machine, args[0], args[1]); }

// '$is_symbolic'(+Term)
bool IsSymbolic(Machine& machine, const Cell* args) {
  return HasRealVariable(machine.GetTerms(), args[0]) || forms::HoldsForm(machine.GetTerms(), args[0]);
}

bool PassesTest(Machine& machine, Cell comparison, Cell left, Cell right) {
  const Cell goal = machine.GetTerms().Struct(comparison, {left, right});
  if (!HasRealVariable(machine.GetTerms(), goal)) return CompareContinuous(machine, comparison, left, right);
  return machine.PushInequality(goal);
}

bool Below(Machine& machine, const Cell* args) { return PassesTest(machine, atoms::kLess, args[0], args[1]); }

bool Above(Machine& machine, const Cell* args) { return PassesTest(machine, atoms::kGreater, args[0], args[1]); }

bool InInterval(Machine& machine, const Cell* args) {
  return PassesTest(machine, atoms::kGreaterEqual, args[0], args[1]) &&
         PassesTest(machine, atoms::kLessEqual, args[0], args[2]);
}

}  // namespace

BuiltinList ContinuousBuiltins() {
  return {
      {"$continuous_fact", 5, ContinuousFact},
      {"$unify_result", 2, UnifyWithResult},
      {"$is_symbolic", 1, IsSymbolic},
      {"below", 2, Below},
      {"above", 2, Above},
      {"ininterval", 3, InInterval},
  };
}

}  // namespace pvm
