// The best world, in each sense that tasks ask for. Each is the best pass, or the search for a strategy, on the circuit
// of some events.
#pragma once

#include <span>

#include "semirings/compile/grounding.h"
#include "semirings/interface/world.h"

namespace pvm {

class Machine;

// Under Search::kStrategy each event has a utility. Throws ModelError if a choice is not discrete.
BestWorld SearchWorlds(Machine& machine, Search search, std::span<const Event> events,
                       std::span<const Event> conditions, std::span<const double> utilities = {});

}  // namespace pvm
