// A query on a Gaussian chain, answered by a Kalman filter over its slices. See docs/real-variables.md.
#pragma once

#include <memory>

#include "semirings/slices/sliced_query.h"

namespace pvm::filter {

// Null if it declines. It binds nothing in the goal.
std::unique_ptr<Solution> SolveQuery(Machine& machine, slices::ProgramView& program, const slices::Query& query,
                                     slices::Attempt& attempt);

}  // namespace pvm::filter
