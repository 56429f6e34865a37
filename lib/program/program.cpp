#include "lib/program/program.h"

#include "lib/program/continuous.h"
#include "semirings/forms/form.h"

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

Cell Program::EvaluateContinuous(Cell expression) {
  return forms::TermOf(machine_, forms::FormOf(machine_, expression));
}

bool Program::CompareContinuous(Cell operator_atom, Cell left, Cell right) {
  return pvm::CompareContinuous(machine_, operator_atom, left, right);
}

std::optional<bool> Program::EquateContinuous(Cell left, Cell right) {
  return pvm::EquateContinuous(machine_, left, right);
}

bool Program::DrawForm(ChoiceId choice, Cell trial, Cell outcome) {
  return pvm::DrawForm(machine_, choice, trial, outcome);
}

}  // namespace pvm
