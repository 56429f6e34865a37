#include "semirings/worlds/gradient.h"

#include <algorithm>
#include <cmath>
#include <utility>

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

// With T and F the probabilities of the conditions with the event true and false, the derivative of T / (T + F) is
// (T'·F − T·F') / (T + F)². That form keeps its digits where the event is nearly sure.
std::vector<Derivative> GradientOfEvent(Machine& machine, Event event, std::span<const Event> conditions) {
  constexpr double kRoundingShare = 1e-14;
  const Choices& choices = machine.GetChoices();
  Grounding grounding = Ground(machine, {&event, 1}, conditions, {.is_parametric = true});
  bdd::Question& question = grounding.question;
  bdd::Formula& formula = question.formula;
  question.events.push_back(formula.Add(bdd::GateKind::kNot, {{question.events.front()}}));
  question.is_joint = true;
  const std::vector<Probability> weights = bdd::Compiled(question).weights;
  for (uint32_t choice = 0; choice < formula.ChoiceCount(); ++choice) {
    const ChoiceId id = grounding.draws[choice].choice;
    if (id == Draw::kForeign) RequireDiscreteDraws(machine, {&grounding.draws[choice], 1});
    if (choices[id].kind == Choice::Kind::kContinuous) continue;
    const auto count = static_cast<uint32_t>(formula.WeightsOf(choice).size());
    const bool has_no_others = choices[id].kind == Choice::Kind::kSwitch && count > choices[id].outcome_count;
    for (uint32_t i = 0; i + (has_no_others ? 1 : 0) < count; ++i) {
      formula.SetWeight(formula.LeafOf(choice, i), Probability::One());
    }
  }
  bdd::Compiled compiled = bdd::Compile(question, [&] { machine.Poll(); });
  const auto without = [&](size_t denied) {
    std::ranges::copy(weights, compiled.weights.begin());
    compiled.weights[formula.OutcomeCount() + denied] = {};
    CircuitValues values(compiled.circuit, compiled.weights);
    values.Differentiate(compiled.root);
    return values;
  };
  const CircuitValues if_true = without(1);
  const CircuitValues if_false = without(0);
  const Probability total = if_true.ValueOf(compiled.root) + if_false.ValueOf(compiled.root);
  const auto terms_of = [&](uint32_t leaf) {
    const auto term = [&](const CircuitValues& varied, const CircuitValues& other) {
      return (varied.DerivativeByWeight(bdd::WeightOfLeaf(leaf)) * other.ValueOf(compiled.root) / total / total)
          .Value();
    };
    return std::pair(term(if_true, if_false), term(if_false, if_true));
  };

  std::vector<Derivative> gradient;
  for (uint32_t choice = 0; choice < formula.ChoiceCount(); ++choice) {
    const Draw& draw = grounding.draws[choice];
    if (choices[draw.choice].kind == Choice::Kind::kContinuous) continue;
    const auto others = static_cast<uint32_t>(formula.WeightsOf(choice).size() - 1);
    const auto [others_gain, others_loss] = terms_of(formula.LeafOf(choice, others));
    for (uint32_t outcome = 0; outcome < others; ++outcome) {
      const auto [gain, loss] = terms_of(formula.LeafOf(choice, outcome));
      const double value = (gain - others_gain) - (loss - others_loss);
      const bool is_rounding = std::abs(value) < kRoundingShare * (gain + others_gain + loss + others_loss);
      gradient.push_back(
          {{draw.choice, draw.name, MembersOf(choices, grounding, choice, outcome).front()}, is_rounding ? 0 : value});
    }
  }
  return gradient;
}

std::unique_ptr<ParametricMass> CompileParametricMass(Machine& machine, std::span<const Event> conditions) {
  const Choices& choices = machine.GetChoices();
  Grounding grounding = Ground(machine, {}, conditions, {.is_parametric = true});
  RequireDiscreteDraws(machine, grounding.draws);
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
