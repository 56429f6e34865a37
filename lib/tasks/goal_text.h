// Goals and values as users see them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "lib/api/results.h"
#include "lib/tasks/program_goals.h"
#include "semirings/interface/properties.h"
#include "vm/base/probability.h"

namespace pvm {

// As writeq writes it, with `_` for a variable that has no name.
std::string GoalText(const Terms& terms, Cell goal, std::span<const VariableName> names);

// A goal whose variables have been bound, in its own variable names. `real_names` receives the name of each of `reals`:
// Xs_1, Xs_2... for those within the value of Xs, and empty for one that stands at `_`.
std::string InstanceText(Terms& terms, const NamedGoal& goal, std::span<const Cell> reals,
                         std::vector<std::string>* real_names);

Value ProbabilityValue(Probability probability);
Value TermValue(const Terms& terms, Cell term, ValueKind kind);

}  // namespace pvm
