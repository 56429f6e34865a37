// The probability of some conditions, compiled once for any probabilities of the outcomes.
#pragma once

#include <memory>
#include <span>

#include "semirings/compile/grounding.h"
#include "semirings/interface/world.h"

namespace pvm {

class Machine;

// The context must have taken outcomes of probability zero.
std::unique_ptr<ParametricMass> CompileParametricMass(Machine& machine, std::span<const Event> conditions);

}  // namespace pvm
