// The exact probabilities of a formula's gates.
//
// No one method or order suits every formula, and a wrong one takes exponential time. So each has a budget of steps
// before the next is tried, and the budgets grow round by round: a wrong guess costs only a factor.
#pragma once

#include <functional>

#include "semirings/compile/formula.h"

namespace pvm::bdd {

// Calls `poll` often, perhaps from another thread while this one waits; it may throw to stop the work.
// Throws LimitError if the diagrams do not fit.
JointProbabilities Probabilities(const Question& question, const std::function<void()>& poll);

}  // namespace pvm::bdd
