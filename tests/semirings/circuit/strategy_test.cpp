// The two searches for a strategy, on random levelled diagrams, against a value pass for every strategy.
#include "semirings/circuit/strategy.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "semirings/circuit/branching.h"
#include "semirings/circuit/circuit_values.h"

namespace pvm::strategy_test {
namespace {

constexpr uint32_t kDecisions = 9;

// Levels of decisions and of chance take turns. Each node has two edges, whose weights sum to 1 unless it `leaks`, as
// under evidence.
struct RandomDiagram {
  RandomDiagram(uint32_t seed, bool leaks) : random(seed) {
    std::vector<NodeId> below(3, circuit.AddProduct({}));
    for (uint32_t level = 0; level < 2 * kDecisions; ++level) {
      const bool is_decision = level % 2 == 1;
      uint32_t weight = is_decision ? AddWeights(1) : 0;
      if (is_decision) decisions.push_back({{{weight}, {weight + 1}}});
      std::vector<NodeId> nodes(level + 1 == 2 * kDecisions ? 1 : below.size());
      for (NodeId& node : nodes) {
        if (!is_decision) weight = AddWeights(leaks ? Uniform() : 1);
        node =
            circuit.AddSum({{{weight, below[random() % below.size()]}, {weight + 1, below[random() % below.size()]}}});
      }
      below = nodes;
    }
  }

  double Uniform() { return static_cast<double>(random() % 1000 + 1) / 1001; }
  uint32_t AddWeights(double total) {
    const double share = Uniform();
    weights.insert(weights.end(), {Probability(total * share), Probability(total * (1 - share))});
    utilities.insert(utilities.end(), {0.0, Uniform() - 0.5});
    return Circuit::kFirstWeight + static_cast<uint32_t>(weights.size()) - 2;
  }

  Strategy Evaluate(const std::vector<uint32_t>& options) const {
    std::vector<Probability> set = weights;
    Probability prior = Probability::One();
    for (size_t index = 0; index < options.size(); ++index) {
      const std::vector<Decision::Option>& all = decisions[index].options;
      set[all[options[index]].weight - Circuit::kFirstWeight] = Probability::One();
      set[all[1 - options[index]].weight - Circuit::kFirstWeight] = {};
      prior *= all[options[index]].prior;
    }
    CircuitValues values(circuit, set);
    values.Differentiate(circuit.LastNode());
    Strategy strategy{options, prior * values.ValueOf(circuit.LastNode())};
    for (uint32_t index = 0; index < set.size(); ++index) {
      const Probability with_weight = values.DerivativeByWeight(Circuit::kFirstWeight + index) * set[index];
      strategy.utility += utilities[index] * (with_weight / values.ValueOf(circuit.LastNode())).Value();
    }
    return strategy;
  }

  std::mt19937 random;
  Circuit circuit;
  std::vector<Probability> weights;
  std::vector<double> utilities;
  std::vector<Decision> decisions;
};

TEST(Strategies, BothSearchesFindTheBestOfAll) {
  for (uint32_t seed = 0; seed < 24; ++seed) {
    const bool has_utilities = seed % 3 != 0;
    RandomDiagram diagram(seed, /*leaks=*/seed % 3 != 1);
    for (Decision& decision : diagram.decisions) {
      for (Decision::Option& option : decision.options) {
        diagram.utilities[option.weight - Circuit::kFirstWeight] = 0;
        if (!has_utilities) option.prior = diagram.weights[option.weight - Circuit::kFirstWeight];
      }
    }
    const auto merit = [&](const Strategy& strategy) {
      return has_utilities ? strategy.utility : strategy.value.Log();
    };
    double best = -1e9;
    for (uint32_t bits = 0; bits < 1U << kDecisions; ++bits) {
      std::vector<uint32_t> options(kDecisions);
      for (uint32_t index = 0; index < kDecisions; ++index) options[index] = bits >> index & 1U;
      best = std::max(best, merit(diagram.Evaluate(options)));
    }
    // Branching reads a utility from the derivative by its weight, which is at rest 1 for the mark of an event.
    std::vector<double> by_derivative = diagram.utilities;
    for (size_t index = 0; index < by_derivative.size(); ++index)
      by_derivative[index] *= diagram.weights[index].Value();
    for (const bool branches : {false, true}) {
      const std::vector<double> none;
      const StrategyProblem problem{diagram.circuit, diagram.circuit.LastNode(), diagram.weights, diagram.decisions,
                                    !has_utilities ? none
                                    : branches     ? by_derivative
                                                   : diagram.utilities};
      const auto search = branches ? BranchOverStrategies : SearchByLevels;
      const Strategy found = search(problem, UINT64_MAX, [] {}).value_or(Strategy());
      ASSERT_EQ(found.options.size(), kDecisions);
      EXPECT_NEAR(merit(found), best, 1e-11) << seed;
      EXPECT_NEAR(merit(diagram.Evaluate(found.options)), best, 1e-11) << seed;
      EXPECT_FALSE(search(problem, 10, [] {}).has_value());
    }
  }
}

}  // namespace
}  // namespace pvm::strategy_test
