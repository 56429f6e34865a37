// How a probability depends on the probability of each outcome.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "semirings/compile/grounding.h"
#include "semirings/interface/world.h"

namespace pvm {

class Machine;

// One for each outcome of each draw that the event or the conditions test. The conditions must be possible.
std::vector<Derivative> GradientOfEvent(Machine& machine, Event event, std::span<const Event> conditions);

// The probability of some conditions, compiled once for any probabilities of the outcomes. The context must have taken
// outcomes of probability zero.
std::unique_ptr<ParametricMass> CompileParametricMass(Machine& machine, std::span<const Event> conditions);

}  // namespace pvm
