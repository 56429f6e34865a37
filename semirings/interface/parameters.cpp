#include "semirings/interface/parameters.h"

#include <algorithm>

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

void Tally::Reset(const Parameters& parameters) {
  log_likelihood = 0;
  impossible_example = kNoExample;
  counts.assign(parameters.probabilities.size(), 0);
  none_counts.assign(parameters.distributions.size(), 0);
  draws.resize(parameters.distributions.size());
  for (Draws& of_choice : draws) of_choice.weight = 0;
}

void Tally::Add(const Tally& other) {
  log_likelihood += other.log_likelihood;
  impossible_example = std::min(impossible_example, other.impossible_example);
  for (size_t i = 0; i < other.counts.size(); ++i) counts[i] += other.counts[i];
  for (size_t i = 0; i < other.none_counts.size(); ++i) none_counts[i] += other.none_counts[i];
  for (size_t i = 0; i < other.draws.size(); ++i) draws[i].Add(other.draws[i]);
}

}  // namespace pvm::em
