// A gradient by the probabilities that users write: one for each head of a clause, and each outcome of a switch.
#pragma once

#include <span>
#include <vector>

#include "lib/api/results.h"
#include "semirings/interface/world.h"

namespace pvm {

class Machine;

// "None" absorbs the change of a head, and the other outcomes that of a switch's, in proportion.
std::vector<Sensitivity> SensitivitiesOf(Machine& machine, std::span<const Derivative> derivatives);

}  // namespace pvm
