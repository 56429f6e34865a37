#include "lib/program/program.h"

#include "lib/program/continuous.h"

namespace pvm {

Context& Program::ContextAt(Cell handle) {
  switches_.RefuseChangedValues();
  return inference_.ContextAt(handle);
}

Context& Program::ContextOfCallee(const Predicate& caller, Context& caller_context, const Predicate& callee) {
  Context& context = inference_.ContextOfCallee(callee, caller_context);
  if (&context != &caller_context) inference_.CheckCrossing(caller, caller_context, callee, context);
  return context;
}

Cell Program::EvaluateContinuous(Cell expression) { return pvm::EvaluateContinuous(machine_, expression); }

bool Program::CompareContinuous(Cell operator_atom, Cell left, Cell right) {
  return pvm::CompareContinuous(machine_, operator_atom, left, right);
}

}  // namespace pvm
