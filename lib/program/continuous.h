// The values of continuous facts (Gutmann, Jaeger and De Raedt 2010, "Extending ProbLog with continuous
// distributions").
//
// During inference such a value is never a number. It is the ground term '$continuous'(Choice, Grounding, A, B), which
// stands for A·x + B with A not 0, and a test on it pushes the interval that x must lie in. In a sample it is a number.
#pragma once

#include "vm/terms/cell.h"

namespace pvm {

class Machine;
class Terms;

bool HoldsContinuousValue(const Terms& terms, Cell term);

// The value of the continuous fact at `site`, a number that tells the program's facts apart, for one grounding.
Cell ContinuousValue(Machine& machine, Cell site, Cell functor, Cell distribution, Cell grounding);

// The value of an expression that is linear in one continuous value: another such value, or a number if it cancels.
Cell EvaluateContinuous(Machine& machine, Cell expression);

// An arithmetic comparison, named by its atom, of two such expressions. False if no value passes it.
bool CompareContinuous(Machine& machine, Cell operator_atom, Cell left, Cell right);

}  // namespace pvm
