// The factors that are rare, or that a semiring cannot weigh: the part of Adapter that is the same for every algebra.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"

namespace pvm {

class Choices;
class Machine;

// The number that an observed density, or an answer of another semiring, stands for. Any other factor is refused.
Probability ProbabilityOfFactor(Machine& machine, Factor factor, std::string_view semiring);

// Throws a ModelError that says which semiring can weigh the factor.
[[noreturn]] void RefuseFactor(Machine& machine, Factor factor, std::string_view semiring);

// Throws a ModelError for a query about a variable of the goal that is a missing outcome.
[[noreturn]] void RefuseMissingOutcome(Machine& machine, Cell goal);

// Throws a ModelError that names the negated goal, and goes on with `reason`.
[[noreturn]] void RefuseNegation(Machine& machine, TableId table, std::string_view semiring, const std::string& reason);

// The choice behind a kDensity factor as msw(Switch, Outcome) or msw(Switch, Trial, Outcome), on the heap. `outcome`
// has a term of the caller's for each dimension.
Cell DensityGoal(Machine& machine, Factor density, std::span<const Cell> outcome);

// Of each outcome of a choice, and last of "none".
std::vector<double> ProbabilitiesOf(Choices& choices, ChoiceId choice);

// 1 − p for a mass that is at most 1. Zero if nothing but rounding is left.
Probability ComplementOfMass(Probability mass);

// Whether a mass is above 1 by more than the tolerances of switches and solvers can explain.
bool ExceedsOne(Probability mass);

}  // namespace pvm
