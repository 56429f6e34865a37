// A gradient by the probabilities that users write: one for each head of a clause, and each outcome of a switch.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "lib/api/compiled_goals.h"
#include "lib/api/results.h"
#include "semirings/interface/world.h"

namespace pvm {

class Machine;

// "None" absorbs the change of a head, and the other outcomes that of a switch's, in proportion.
std::vector<Sensitivity> SensitivitiesOf(Machine& machine, std::span<const Derivative> derivatives);

struct ParameterList {
  std::vector<CompiledGoals::Parameter> parameters;  // as a gradient lists them
  std::vector<std::vector<uint32_t>> of_draws;       // the parameter of each outcome
};

// The parameters that the choices of these outcomes have. Throws ModelError if one would have two values.
ParameterList ParametersOf(Machine& machine, std::span<const DrawnOutcome> draws);

}  // namespace pvm
