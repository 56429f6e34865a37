// The equations of a cycle over sums and products of probabilities.
#pragma once

#include <span>
#include <vector>

#include "semirings/graph/cycle.h"
#include "vm/base/probability.h"

namespace pvm {

// The least solution, by answer, given a constant for each answer and a coefficient for each edge: the product of its
// factors that are not Cycle::IsUnknown. Throws a ModelError that names the predicate if the sum diverges.
std::vector<Probability> LeastSolution(const Cycle& cycle, std::span<const Probability> constants,
                                       std::span<const Probability> coefficients);

}  // namespace pvm
