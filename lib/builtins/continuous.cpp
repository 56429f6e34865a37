// Continuous facts and the tests on their values.
#include "lib/program/continuous.h"

#include "lib/builtins/builtin.h"

namespace pvm {
namespace {

// '$continuous_fact'(Site, Name/Arity, Distribution, Grounding, Value)
bool ContinuousFact(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell indicator = Deref(args[1]);
  if (!indicator.Has(functors::kSlash)) ThrowTypeError(terms, "predicate_indicator", indicator);
  const Cell functor = Cell::Functor(ExpectAtom(terms, Arg(indicator, 0)), ExpectInteger(terms, Arg(indicator, 1)));
  return terms.Unify(args[4], ContinuousValue(machine, args[0], functor, args[2], args[3]));
}

bool Below(Machine& machine, const Cell* args) { return CompareContinuous(machine, atoms::kLess, args[0], args[1]); }

bool Above(Machine& machine, const Cell* args) { return CompareContinuous(machine, atoms::kGreater, args[0], args[1]); }

bool InInterval(Machine& machine, const Cell* args) {
  return CompareContinuous(machine, atoms::kGreaterEqual, args[0], args[1]) &&
         CompareContinuous(machine, atoms::kLessEqual, args[0], args[2]);
}

}  // namespace

BuiltinList ContinuousBuiltins() {
  return {
      {"$continuous_fact", 5, ContinuousFact},
      {"below", 2, Below},
      {"above", 2, Above},
      {"ininterval", 3, InInterval},
  };
}

}  // namespace pvm
