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

void Tally::Reset(const Parameters& parameters) {
  log_likelihood = 0;
  impossible_example = kNoExample;
  counts.assign(parameters.probabilities.size(), 0);
  none_counts.assign(parameters.distributions.size(), 0);
  draws.resize(parameters.distributions.size());
  for (Draws& of_choice : draws) of_choice.weight = 0;
}

}  // namespace pvm::em
