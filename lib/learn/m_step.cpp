#include "lib/learn/m_step.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/learn/dirichlet.h"
#include "lib/program/program.h"
#include "vm/base/random.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm::em {
namespace {

// Makes the probabilities proportional to the weights, unless all of these are 0.
void Apportion(std::span<const double> weights, double* probabilities) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (total > 0) std::ranges::transform(weights, probabilities, [&](double weight) { return weight / total; });
}

}  // namespace

MStep::MStep(Program& program, std::span<const ChoiceId> switches, const LearnOptions& options)
    : is_variational_(options.mode == LearnOptions::Mode::kVariationalBayes) {
  Machine& machine = program.GetMachine();
  for (const ChoiceId id : switches) {
    const SwitchSettings& settings = program.GetSwitches().SettingsOf(id);
    const Choice& choice = machine.GetChoices()[id];
    if (settings.fixed == SwitchSettings::Fixed::kYes || choice.kind == Choice::Kind::kRealSwitch) continue;
    discrete_.push_back({id, IndexOf(choice.first_outcome), settings.pseudo_counts});
    std::vector<double>& counts = discrete_.back().pseudo_counts;
    if (options.resets_pseudo_counts) counts.clear();
    counts.resize(choice.outcome_count, options.pseudo_count);
    if (!is_variational_ && std::ranges::min(counts) < 0) {
      throw ModelError(
          "the switch " + Show(machine.GetTerms(), choice.name) +
          " has a hyperparameter below 1, which only variational Bayes can take: raise it with set_sw_a/2");
    }
  }
}

std::vector<ChoiceId> MStep::Learned() const {
  std::vector<ChoiceId> learned;
  learned.reserve(discrete_.size());
  for (const Discrete& discrete : discrete_) learned.push_back(discrete.choice);
  return learned;
}

size_t MStep::FreeParameterCount() const {
  size_t count = 0;
  for (const Discrete& discrete : discrete_) count += discrete.pseudo_counts.size() - 1;
  return count;
}

double MStep::LogPrior(const Parameters& parameters) const {
  double log_prior = 0;
  for (const Discrete& discrete : discrete_) {
    if (is_variational_) {
      const auto alphas = std::span(parameters.alphas).subspan(discrete.first_outcome, discrete.pseudo_counts.size());
      log_prior -= DivergenceFromPrior(alphas, discrete.pseudo_counts);
      continue;
    }
    const double* probability = &parameters.probabilities[discrete.first_outcome];
    for (const double pseudo_count : discrete.pseudo_counts) {
      if (pseudo_count != 0) log_prior += pseudo_count * std::log(*probability);
      ++probability;
    }
  }
  return log_prior;
}

void MStep::Randomise(Parameters& parameters, Random& random) const {
  std::vector<double> weights;
  for (const Discrete& discrete : discrete_) {
    weights.resize(discrete.pseudo_counts.size());
    for (double& weight : weights) weight = random.Uniform();
    Apportion(weights, &parameters.probabilities[discrete.first_outcome]);
  }
}

void MStep::Run(Parameters& parameters, const Tally& tally) const {
  std::vector<double> weights;
  for (const Discrete& discrete : discrete_) {
    weights = discrete.pseudo_counts;
    for (size_t index = 0; index < weights.size(); ++index)
      weights[index] += tally.counts[discrete.first_outcome + index];
    if (is_variational_) {
      parameters.alphas.resize(parameters.probabilities.size());
      for (size_t index = 0; index < weights.size(); ++index)
        parameters.alphas[discrete.first_outcome + index] = ++weights[index];
      SetGeometricMeans(weights, std::span(parameters.probabilities).subspan(discrete.first_outcome));
    } else {
      Apportion(weights, &parameters.probabilities[discrete.first_outcome]);
    }
  }
}

void MStep::AddTo(Chart& chart) const {
  for (const Discrete& discrete : discrete_) {
    std::vector<size_t> outcomes(discrete.pseudo_counts.size());
    std::iota(outcomes.begin(), outcomes.end(), discrete.first_outcome);
    chart.AddSimplex({discrete.choice, outcomes, discrete.pseudo_counts});
  }
}

void MStep::TakeMeans(Parameters& parameters) const {
  for (const Discrete& discrete : discrete_) {
    Apportion(std::span(parameters.alphas).subspan(discrete.first_outcome, discrete.pseudo_counts.size()),
              &parameters.probabilities[discrete.first_outcome]);
  }
}

}  // namespace pvm::em
