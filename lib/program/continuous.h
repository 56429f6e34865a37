// What programs do with the forms of semirings/forms/form.h: draw, compute, compare and equate them. A test on a form
// pushes the interval that it must lie in. In a sample, a continuous fact's value is a number instead.
#pragma once

#include <optional>

#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {

class Machine;

// The value of the continuous fact at `site`, a number that tells the program's facts apart, for one grounding.
Cell ContinuousValue(Machine& machine, Cell site, Cell functor, Cell distribution, Cell grounding);
// Unifies a term with a result. A form is no number, and a program that hopes so gets a note.
bool UnifyResult(Machine& machine, Cell term, Cell result);
// Binds the outcome of a real switch at a named trial. Throws if it is observed.
bool DrawForm(Machine& machine, ChoiceId choice, Cell trial, Cell outcome);
// Whether the term holds a form of a real switch, which makes `=` an equality as a real variable does.
bool HoldsDrawnForm(Machine& machine, Cell term);

// An arithmetic comparison, named by its atom, of two linear expressions. False if no value passes it.
bool CompareContinuous(Machine& machine, Cell operator_atom, Cell left, Cell right);
// Solves an equality for its one variable, or tests it if it has none. Empty if it has more.
std::optional<bool> EquateContinuous(Machine& machine, Cell left, Cell right);

}  // namespace pvm
