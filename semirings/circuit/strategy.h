// The best setting of some weights, where the rest of the circuit sums: marginal MAP, and decisions.
//
// No single pass finds it, as a decision must be the same in every term. So the value pass runs level by level for a
// set of partial strategies. Each is known by the values of the nodes that higher levels read, and is dropped if
// another is at least as good in all of them. Where the circuit is narrow, few are left at each level.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "vm/base/probability.h"

namespace pvm {

// Taking an option sets its weight to 1, and those of the others to 0.
struct Decision {
  struct Option {
    uint32_t weight;
    Probability prior = Probability::One();
  };

  std::vector<Option> options;  // a tie goes to the first
};

struct Strategy {
  std::vector<uint32_t> options;  // by decision
  Probability value;              // of the root, times the priors; zero if no strategy is possible
  double utility = 0;
};

// With no utilities, the best strategy has the greatest value. Otherwise a term earns the utility of each of its
// weights, and the best has the greatest mean over the terms, among the strategies whose value is not zero.
struct StrategyProblem {
  // By more than rounding.
  bool Prefers(const Strategy& one, const Strategy& other) const;

  const Circuit& circuit;
  NodeId root;
  std::span<const Probability> weights;  // from Circuit::kFirstWeight on
  std::span<const Decision> decisions;
  std::span<const double> utilities;  // likewise
};

// The circuit is one diagram, from its lowest level up: an edge's left child is the node that it leads to, and its
// right child, if any, a sum of weights of its own level. Empty if it takes more than about `budget` steps.
std::optional<Strategy> SearchByLevels(const StrategyProblem& problem, uint64_t budget,
                                       const std::function<void()>& poll);

}  // namespace pvm
