// The best strategy on a circuit of any shape, by a search among the strategies themselves. It suits a wide circuit
// with few decisions, or a value that one strategy nearly exhausts.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>

#include "semirings/circuit/strategy.h"

namespace pvm {

// An option's own weight must be no less than its prior, so that a decision that is left open bounds all its options.
// Only marks have utilities: their derivatives are the probabilities of their events.
// Empty if it would evaluate more than about `budget` edges.
std::optional<Strategy> BranchOverStrategies(const StrategyProblem& problem, uint64_t budget,
                                             const std::function<void()>& poll);

}  // namespace pvm
