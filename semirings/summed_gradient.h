// The gradient of an answer whose value is a sum over its derivations.
#pragma once

#include <vector>

#include "semirings/interface/world.h"
#include "vm/db/derivation.h"

namespace pvm {

class Machine;

// Its context keeps the graph. Throws ModelError if it rests on another semiring, or on a cycle with no finite slope.
std::vector<Derivative> SummedGradient(Machine& machine, AnswerId answer);

}  // namespace pvm
