// The Solution of bdd where real values take part: as forms in tests, in observations and in answers.
#pragma once

#include <memory>
#include <span>

#include "semirings/interface/solution.h"
#include "vm/machine.h"

namespace pvm {

// Returns `discrete`, the solution that knows no forms, if that is enough. Otherwise it keeps it for the tasks that
// need no more.
std::unique_ptr<Solution> WithForms(std::unique_ptr<Solution> discrete, Machine& machine, Context& context,
                                    std::span<const TableId> goals, std::span<const Condition> evidence);

}  // namespace pvm
