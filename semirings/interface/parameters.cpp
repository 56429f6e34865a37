#include "semirings/interface/parameters.h"

namespace pvm::em {

Parameters Parameters::Of(const Choices& choices) {
  Parameters parameters;
  for (uint32_t index = 0; index < choices.OutcomeCount(); ++index) {
    parameters.probabilities.push_back(choices[OutcomeId{index}].probability);
  }
  for (uint32_t index = 0; index < choices.ChoiceCount(); ++index) {
    const Choice& choice = choices[ChoiceId{index}];
    parameters.distributions.push_back(choice.kind == Choice::Kind::kRealSwitch ? *choice.distribution
                                                                                : Distribution{});
  }
  return parameters;
}

void Parameters::CopyTo(Choices& choices) const {
  for (uint32_t index = 0; index < distributions.size(); ++index) {
    Choice& choice = choices[ChoiceId{index}];
    choices.SetProbabilities(
        ChoiceId{index},
        std::span(probabilities).subspan(static_cast<uint32_t>(choice.first_outcome), choice.outcome_count));
    if (choice.kind == Choice::Kind::kRealSwitch) *choice.distribution = distributions[index];
  }
}

void Draws::Add(double added_weight, std::span<const double> added_mean, std::span<const double> added_scatter) {
  if (added_weight == 0) return;
  if (weight == 0) {
    weight = added_weight;
    mean.assign(added_mean.begin(), added_mean.end());
    scatter.assign(added_scatter.begin(), added_scatter.end());
    return;
  }
  const size_t size = mean.size();
  const double total = weight + added_weight;
  const double kept_share = weight / total;
  const double added_share = added_weight / total;
  for (size_t row = 0; row < size; ++row) {
    const double spread = weight * added_share * (added_mean[row] - mean[row]);
    for (size_t column = 0; column < size; ++column) {
      scatter[row * size + column] += added_scatter[row * size + column] + spread * (added_mean[column] - mean[column]);
    }
  }
  // Moving from the heavier mean keeps its digits, however far away the lighter one is.
  for (size_t row = 0; row < size; ++row) {
    const double gap = added_mean[row] - mean[row];
    mean[row] = added_share < kept_share ? mean[row] + added_share * gap : added_mean[row] - kept_share * gap;
  }
  weight = total;
}

void Tally::Reset(const Parameters& parameters) {
  log_likelihood = 0;
  impossible_example = kNoExample;
  counts.assign(parameters.probabilities.size(), 0);
  none_counts.assign(parameters.distributions.size(), 0);
  draws.resize(parameters.distributions.size());
  for (Draws& of_choice : draws) of_choice.weight = 0;
}

}  // namespace pvm::em
