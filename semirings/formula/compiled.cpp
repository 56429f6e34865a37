#include "semirings/formula/compiled.h"

#include <numeric>

#include "semirings/circuit/circuit_values.h"

namespace pvm::bdd {

Compiled::Compiled(const Question& question, Probability mark) {
  const Formula& formula = question.formula;
  weights.reserve(formula.OutcomeCount() + question.events.size());
  for (uint32_t choice = 0; choice < formula.ChoiceCount(); ++choice) {
    const std::span<const Probability> outcomes = formula.WeightsOf(choice);
    const Probability total = std::accumulate(outcomes.begin(), outcomes.end(), Probability());
    for (const Probability outcome : outcomes) weights.push_back(outcome / total);
  }
  weights.resize(weights.size() + question.events.size(), mark);
}

JointProbabilities Compiled::Weigh(const Question& question) const {
  CircuitValues values(circuit, weights);
  JointProbabilities result{values.ValueOf(root), {}};
  if (!question.events.empty()) values.Differentiate(root);
  for (size_t event = 0; event < question.events.size(); ++event) {
    result.joint.push_back(values.DerivativeByWeight(WeightOfMark(question.formula, event)));
  }
  return result;
}

}  // namespace pvm::bdd
