// Random formulas with cycles and negation, and the enumeration of their worlds.
#pragma once

#include <algorithm>
#include <cstdint>
#include <random>
#include <span>
#include <utility>
#include <vector>

#include "semirings/formula/formula.h"

namespace pvm::bdd {

// Its gates lie in layers. A gate may use any of its own layer or below, but negates only those below.
struct RandomFormula {
  static constexpr uint32_t kLayer = 9;

  explicit RandomFormula(uint32_t seed, bool may_cycle = true) : random(seed) {
    for (uint32_t choices = 3 + Below(6); choices > 0; --choices) {
      std::vector<Probability> weights(1 + Below(4));
      for (Probability& weight : weights) weight = Probability(Below(6));
      weights[Below(weights.size())] += Probability::One();
      formula.AddChoice(weights);
    }
    for (int layer = 0; layer < 3; ++layer) AddLayer(/*is_linear=*/Below(2) == 0, may_cycle);
  }

  uint32_t Below(size_t bound) { return static_cast<uint32_t>(random() % bound); }

  GateId Settled(GateId below) {
    if (below != 0 && Below(3) == 0) return formula.Add(GateKind::kNot, {{Below(below)}});
    const uint32_t choice = Below(formula.ChoiceCount());
    const size_t outcomes = formula.WeightsOf(choice).size();
    const uint32_t first = Below(outcomes);
    const GateId gate = formula.Reserve();
    formula.DefineTest(gate, choice, first, first + 1 + Below(outcomes - first));
    return gate;
  }

  void AddLayer(bool is_linear, bool may_cycle) {
    const GateId first = formula.GateCount();
    for (uint32_t i = 0; i < kLayer; ++i) formula.Reserve();
    for (GateId atom = first; atom < first + kLayer; ++atom) {
      std::vector<GateId> rules;
      for (uint32_t count = Below(4); count > 0; --count) {
        std::vector<GateId> body;
        for (uint32_t i = Below(is_linear ? 2 : 3); i > 0; --i) {
          if (may_cycle || atom != first) body.push_back(first + Below(may_cycle ? kLayer : atom - first));
        }
        for (uint32_t i = Below(3); i > 0; --i) body.push_back(Settled(first));
        rules.push_back(body.size() == 1 ? body.front() : formula.Add(GateKind::kAnd, body));
      }
      formula.Define(atom, GateKind::kOr, rules);
      if (Below(3) == 0) outputs.push_back(atom);
    }
    layer_ends.push_back(formula.GateCount());
  }

  bool Holds(GateId id, const std::vector<uint32_t>& world, const std::vector<bool>& truth) const {
    const Gate& gate = formula[id];
    if (gate.kind == GateKind::kTest) return gate.first <= world[gate.choice] && world[gate.choice] < gate.last;
    const auto inputs = formula.InputsOf(id);
    const auto count = static_cast<size_t>(std::ranges::count_if(inputs, [&](GateId input) { return truth[input]; }));
    if (gate.kind == GateKind::kAnd) return count == inputs.size();
    return (count != 0) == (gate.kind == GateKind::kOr);
  }

  std::vector<bool> TruthIn(const std::vector<uint32_t>& world) const {
    std::vector<bool> truth(formula.GateCount(), false);
    GateId first = 0;
    for (const GateId end : layer_ends) {
      for (bool changed = true; std::exchange(changed, false);) {
        for (GateId gate = first; gate < end; ++gate) {
          if (!truth[gate] && Holds(gate, world, truth)) truth[gate] = changed = true;
        }
      }
      first = end;
    }
    return truth;
  }

  std::vector<double> Enumerated(std::span<const GateId> conditions = {}) const {
    std::vector<double> sums(outputs.size(), 0);
    std::vector<uint32_t> world(formula.ChoiceCount(), 0);
    double total = 0;
    for (uint32_t carry = 0; carry < world.size();) {
      double weight = 1;
      for (uint32_t choice = 0; choice < world.size(); ++choice) {
        weight *= formula.WeightsOf(choice)[world[choice]].Value();
      }
      total += weight;
      const std::vector<bool> truth = TruthIn(world);
      if (!std::ranges::all_of(conditions, [&](GateId gate) { return truth[gate]; })) weight = 0;
      for (size_t i = 0; i < outputs.size(); ++i) sums[i] += truth[outputs[i]] ? weight : 0;
      for (carry = 0; carry < world.size() && ++world[carry] == formula.WeightsOf(carry).size();) world[carry++] = 0;
    }
    for (double& sum : sums) sum /= total;
    return sums;
  }

  std::mt19937 random;
  Formula formula;
  std::vector<GateId> layer_ends;
  std::vector<GateId> outputs;
};

inline GateId Fact(Formula& formula, double probability) {
  const GateId gate = formula.Reserve();
  formula.DefineTest(gate, formula.AddChoice({{Probability(probability), Probability(1 - probability)}}), 0, 1);
  return gate;
}

}  // namespace pvm::bdd
