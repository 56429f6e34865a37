// The distribution of some variables of a goal, given that it holds.
#pragma once

#include <span>

#include "semirings/base/mixture.h"
#include "vm/machine.h"

namespace pvm {

// Over all the answers of the lowest order in the goal's table. A number is a normal with no variance.
FlatMixture MixtureOver(Machine& machine, TableId table, Cell goal, std::span<const Cell> variables);
// The probability that the variable is at most `bound`.
double ProbabilityUpTo(Machine& machine, TableId table, Cell goal, Cell variable, double bound);

}  // namespace pvm
