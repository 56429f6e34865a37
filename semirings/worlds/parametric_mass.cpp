#include "semirings/worlds/parametric_mass.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "semirings/circuit/circuit_values.h"
#include "semirings/compile/compile.h"
#include "semirings/worlds/draws.h"
#include "vm/db/choices.h"
#include "vm/machine.h"

namespace pvm {
namespace {

class CircuitMass final : public ParametricMass {
 public:
  explicit CircuitMass(bdd::Compiled compiled) : compiled_(std::move(compiled)) {}

  Probability Evaluate(std::span<const double> leaves, std::span<Probability> derivatives) const override {
    std::vector<Probability> weights = compiled_.weights;
    std::ranges::transform(leaves, weights.begin(), [](double leaf) { return Probability(leaf); });
    CircuitValues values(compiled_.circuit, weights);
    if (!derivatives.empty()) values.Differentiate(compiled_.root);
    for (size_t leaf = 0; leaf < derivatives.size(); ++leaf) {
      derivatives[leaf] = values.DerivativeByWeight(bdd::WeightOfLeaf(leaf));
    }
    return values.ValueOf(compiled_.root);
  }

 private:
  bdd::Compiled compiled_;
};

}  // namespace

std::unique_ptr<ParametricMass> CompileParametricMass(Machine& machine, std::span<const Event> conditions) {
  const Choices& choices = machine.GetChoices();
  Grounding grounding = Ground(machine, {}, conditions, {.is_parametric = true});
  RequireDiscreteDraws(machine, grounding);
  bdd::Formula& formula = grounding.question.formula;
  std::vector<ParametricMass::Draw> draws;
  for (uint32_t choice = 0; choice < formula.ChoiceCount(); ++choice) {
    const Draw& draw = grounding.draws[choice];
    std::vector<uint32_t> leaves(choices[draw.choice].outcome_count + 1);
    for (uint32_t outcome = 0; outcome < formula.WeightsOf(choice).size(); ++outcome) {
      const uint32_t leaf = formula.LeafOf(choice, outcome);
      for (const uint32_t member : MembersOf(choices, grounding, choice, outcome)) leaves[member] = leaf;
      formula.SetWeight(leaf, Probability::One());  // a compiler drops what weighs zero
    }
    draws.push_back({draw.choice, draw.name, std::move(leaves)});
  }
  auto mass = std::make_unique<CircuitMass>(bdd::Compile(grounding.question, [&] { machine.Poll(); }));
  mass->draws = std::move(draws);
  mass->leaf_count = formula.OutcomeCount();
  return mass;
}

}  // namespace pvm
