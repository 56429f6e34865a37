// A regressor that is neither given nor drawn would be integrated over the whole line. That makes the likelihood grow
// without bound as its coefficient goes to zero, so learning must refuse it.
#pragma once

#include <optional>

#include "semirings/graph/ground_program.h"

namespace pvm::em {

// A coefficient that multiplies such a variable somewhere in the program.
std::optional<ChoiceId> FindMissingRegressor(const GroundProgram& graph);

}  // namespace pvm::em
