#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numbers>
#include <random>
#include <vector>

#include "semirings/circuit/batch_passes.h"
#include "semirings/circuit/circuit_values.h"
#include "vm/base/random.h"

namespace pvm::circuit_test {
namespace {

// Its one output is first · second + first.
class SmallBlock final : public Block {
 public:
  size_t OutputCount() const override { return 1; }
  void Evaluate(Combine combine, Values inputs, std::span<Probability> outputs) const override {
    const Probability both = inputs[0] * inputs[1];
    outputs[0] = combine == Combine::kSum ? both + inputs[0] : std::max(both, inputs[0]);
  }
  void Differentiate(Values inputs, Values by_outputs, std::span<Probability> by_inputs) const override {
    by_inputs[0] = by_outputs[0] * (inputs[1] + Probability::One());
    by_inputs[1] = by_outputs[0] * inputs[0];
  }
  void FollowBest(Values inputs, size_t /*output*/, std::vector<uint32_t>& used) const override {
    used.push_back(0);
    if (Probability::One() < inputs[1]) used.push_back(1);
  }
};

// The oracle multiplies a circuit out: each term is the list of its weights.
using Terms = std::vector<std::vector<uint32_t>>;

void AddProducts(uint32_t weight, const Terms& lefts, const Terms& rights, Terms& sum) {
  for (const auto& left : lefts) {
    for (const auto& right : rights) {
      auto& term = sum.emplace_back(left);
      term.insert(term.end(), right.begin(), right.end());
      term.push_back(weight);
    }
  }
}

double ProductWithout(const std::vector<uint32_t>& term, const std::vector<double>& weights, size_t skipped) {
  double product = 1;
  for (size_t at = 0; at < term.size(); ++at) product *= at == skipped ? 1 : weights[term[at]];
  return product;
}

TEST(Circuit, PassesAgreeWithTheTermsMultipliedOut) {
  std::mt19937 random(1);
  const auto below = [&](size_t count) { return static_cast<uint32_t>(random() % count); };
  for (int trial = 0; trial < 300; ++trial) {
    const std::vector<double> weights = {1, 0, 0, 0.3, 1.7, 0.01 * (1 + below(200)), 0.9};
    Circuit circuit;
    std::vector<Terms> terms = {Terms(1)};
    while (terms.size() < 7 && terms.back().size() < 30) {
      Terms sum;
      if (below(4) == 0) {
        const std::vector<NodeId> inputs = {below(terms.size()), below(terms.size())};
        circuit.AddBlock(std::make_unique<SmallBlock>(), inputs);
        AddProducts(Circuit::kOne, terms[inputs[0]], terms[inputs[1]], sum);
        AddProducts(Circuit::kOne, terms[inputs[0]], terms[0], sum);
      } else {
        std::vector<Circuit::Edge> edges(below(4));
        for (Circuit::Edge& edge : edges) {
          edge = {below(weights.size()), below(terms.size()), below(2) * below(terms.size())};
          AddProducts(edge.weight, terms[edge.left], terms[edge.right], sum);
        }
        circuit.AddSum(edges);
      }
      terms.push_back(sum);
    }
    double total = 0;
    double best = 0;
    std::vector<double> derivatives(weights.size());
    for (const auto& term : terms.back()) {
      total += ProductWithout(term, weights, term.size());
      best = std::max(best, ProductWithout(term, weights, term.size()));
      for (size_t at = 0; at < term.size(); ++at) derivatives[term[at]] += ProductWithout(term, weights, at);
    }

    const std::vector<Probability> given(weights.begin() + Circuit::kFirstWeight, weights.end());
    CircuitValues sums(circuit, given);
    EXPECT_NEAR(sums.ValueOf(circuit.LastNode()).Value(), total, 1e-12 * total);
    sums.Differentiate(circuit.LastNode());
    for (uint32_t weight = Circuit::kFirstWeight; weight < weights.size(); ++weight) {
      EXPECT_NEAR(sums.DerivativeByWeight(weight).Value(), derivatives[weight], 1e-12 * derivatives[weight]);
    }
    const CircuitValues maxima(circuit, given, Combine::kBest);
    EXPECT_NEAR(maxima.ValueOf(circuit.LastNode()).Value(), best, 1e-12 * best);
    const std::vector<uint64_t> uses = maxima.FollowBest(circuit.LastNode());
    double followed = 1;
    for (size_t weight = 0; weight < weights.size(); ++weight) followed *= std::pow(weights[weight], uses[weight]);
    EXPECT_NEAR(followed, best, 1e-12 * best);
  }
}

TEST(Circuit, KeepsAPosteriorFarBelowTheRangeOfADouble) {
  Circuit circuit;
  NodeId chain = Shape::kUnit;
  for (int step = 0; step < 5000; ++step) chain = circuit.AddProduct({Circuit::kFirstWeight, chain});
  const NodeId root = circuit.AddSum({{{Circuit::kOne, chain}, {Circuit::kFirstWeight}}});
  CircuitValues values(circuit, {{Probability(0.5)}});
  values.Differentiate(root);
  EXPECT_NEAR(values.UsesOfNode(chain).Log(), -4999 * std::numbers::ln2, 1e-9);
}

// Each chunk holds one batch of single densities, from the middle of the bell to far beyond the range of a double.
TEST(BatchPasses, AgreeWithTheDensityOnEveryInstructionSet) {
  const em::PassInput input = {{}, {em::FormOf({.family = Distribution::Family::kNormal, .parameters = {1, 0.25}})}};
  Circuit density;
  density.AddInput();
  Random random;
  for (size_t trial = 0; trial < 400; ++trial) {
    em::CircuitBatches batches;
    double expected = 0;
    for (size_t example = 0; example <= trial % kLanes; ++example) {
      const double x = 1 + random.StandardNormal() * std::exp2(static_cast<double>(trial) / 10);
      batches.Add(density, {{{ChoiceId{0}, 1}}, {x}}, example, 2);
      expected -= 4 * (x - 1) * (x - 1) + std::log(std::numbers::pi / 2);
    }
    batches.Finish();
    for (const auto code : {em::BatchPasses::Code::kPortable, em::BatchPasses::Code::kFastest}) {
      em::ChunkSums sums;
      em::BatchPasses(code).Run(batches.Chunks()[0], input, sums);
      EXPECT_NEAR(sums.log_likelihood / expected, 1, 1e-14);
      EXPECT_EQ(sums.draws[0].weight, 2 * (trial % kLanes + 1));
    }
  }
}

}  // namespace
}  // namespace pvm::circuit_test
