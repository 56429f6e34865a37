// Between the choices of a formula and those of the program.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/compile/grounding.h"
#include "semirings/interface/world.h"

namespace pvm {

class Choices;
class Machine;

// Throws a ModelError unless each choice is an annotated clause or a switch.
void RequireDiscreteDraws(Machine& machine, std::span<const Draw> draws);

// The outcomes, by their indexes in the program's choice, that an outcome of the formula stands for. "None" comes
// first.
std::vector<uint32_t> MembersOf(const Choices& choices, const Grounding& grounding, uint32_t choice, uint32_t outcome);

}  // namespace pvm
