// When a lazy evaluation of a formula looks at a gate.
//
// Such an evaluation is a decision tree: what it looks at next depends only on what it has seen. So each world takes
// one path, and the tests off that path can be left out of its cell. Tests under exclusive guards then never meet.
#pragma once

#include <span>
#include <vector>

#include "semirings/formula/formula.h"

namespace pvm::forms {

// Adds for each of `gates` one that is true where the events and conditions need its value.
std::vector<bdd::GateId> AddNeeds(bdd::Question& question, std::span<const bdd::GateId> gates);

}  // namespace pvm::forms
