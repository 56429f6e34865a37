// The Solution of bdd: the probabilities of all its goals' answers given the evidence, from one compilation.
#pragma once

#include <memory>
#include <span>

#include "semirings/interface/solution.h"
#include "vm/machine.h"

namespace pvm {

std::unique_ptr<Solution> WeighWorlds(Machine& machine, Context& context, std::span<const TableId> goals,
                                      std::span<const Condition> evidence);

}  // namespace pvm
