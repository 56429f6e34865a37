#include "lib/learn/m_step.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lib/learn/dirichlet.h"
#include "lib/learn/families.h"
#include "lib/program/program.h"
#include "vm/base/random.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm::em {
namespace {

// A smaller expected count has lost digits to underflow, and so have the moments that it weighs.
constexpr double kLeastWeight = 1e-250;

bool AreFinite(std::span<const double> numbers) {
  return std::ranges::all_of(numbers, [](double number) { return std::isfinite(number); });
}

// Makes the probabilities proportional to the weights, unless all of these are 0.
void Apportion(std::span<const double> weights, double* probabilities) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  if (total > 0) std::ranges::transform(weights, probabilities, [&](double weight) { return weight / total; });
}

}  // namespace

MStep::MStep(Program& program, std::span<const ChoiceId> switches, const LearnOptions& options)
    : machine_(program.GetMachine()), is_variational_(options.mode == LearnOptions::Mode::kVariationalBayes) {
  for (const ChoiceId id : switches) {
    const SwitchSettings& settings = program.GetSwitches().SettingsOf(id);
    const Choice& choice = machine_.GetChoices()[id];
    if (settings.fixed == SwitchSettings::Fixed::kYes) continue;
    if (choice.kind == Choice::Kind::kRealSwitch) {
      if (options.mode != LearnOptions::Mode::kEm) {
        throw ModelError("the modes viterbi and vb need discrete switches, and " +
                         Show(machine_.GetTerms(), choice.name) + " is real: use --mode em, or hold it with fix_sw/1");
      }
      real_.push_back({id, settings.fixed == SwitchSettings::Fixed::kMean});
    } else {
      discrete_.push_back({id, IndexOf(choice.first_outcome), settings.pseudo_counts});
      std::vector<double>& counts = discrete_.back().pseudo_counts;
      if (options.resets_pseudo_counts) counts.clear();
      counts.resize(choice.outcome_count, options.pseudo_count);
      if (!is_variational_ && std::ranges::min(counts) < 0) {
        throw ModelError(
            "the switch " + Show(machine_.GetTerms(), choice.name) +
            " has a hyperparameter below 1, which only variational Bayes can take: raise it with set_sw_a/2");
      }
    }
  }
}

std::vector<ChoiceId> MStep::Learned() const {
  std::vector<ChoiceId> learned;
  learned.reserve(discrete_.size() + real_.size());
  for (const Discrete& discrete : discrete_) learned.push_back(discrete.choice);
  for (const Real& real : real_) learned.push_back(real.choice);
  return learned;
}

size_t MStep::FreeParameterCount() const {
  size_t count = 0;
  for (const Discrete& discrete : discrete_) count += discrete.pseudo_counts.size() - 1;
  for (const Real& real : real_) {
    count += em::FreeParameterCount(*machine_.GetChoices()[real.choice].distribution, real.keeps_mean);
  }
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

void MStep::Randomise(Parameters& parameters, const Tally& observations, Random& random) const {
  std::vector<double> weights;
  for (const Discrete& discrete : discrete_) {
    weights.resize(discrete.pseudo_counts.size());
    for (double& weight : weights) weight = random.Uniform();
    Apportion(weights, &parameters.probabilities[discrete.first_outcome]);
  }
  for (const Real& real : real_) {
    const size_t index = IndexOf(real.choice);
    em::Randomise(parameters.distributions[index], observations.draws[index], real.keeps_mean, random);
  }
}

std::vector<ChoiceId> MStep::Run(Parameters& parameters, const Tally& tally, const Parameters& start) const {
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
  std::vector<ChoiceId> collapsed;
  for (const Real& real : real_) {
    const size_t index = IndexOf(real.choice);
    if (FitReal(real, parameters.distributions[index], tally.draws[index], start.distributions[index])) {
      collapsed.push_back(real.choice);
    }
  }
  return collapsed;
}

void MStep::TakeMeans(Parameters& parameters) const {
  for (const Discrete& discrete : discrete_) {
    Apportion(std::span(parameters.alphas).subspan(discrete.first_outcome, discrete.pseudo_counts.size()),
              &parameters.probabilities[discrete.first_outcome]);
  }
}

bool MStep::FitReal(const Real& real, Distribution& distribution, const Draws& draws, const Distribution& start) const {
  if (draws.weight < kLeastWeight) return false;
  const auto name = [&] { return Show(machine_.GetTerms(), machine_.GetChoices()[real.choice].name); };
  if (!IsNormal(distribution) && !AreFinite(draws.mean)) {
    throw ModelError("learn cannot fit the Gamma switch " + name() +
                     ", as an example has its outcome at 0 or hidden in a sum: observe it, or hold it with fix_sw/1");
  }
  const bool collapses = Fit(distribution, draws, start, real.keeps_mean);
  if (!AreFinite(distribution.parameters)) {
    throw ModelError("the parameters of the switch " + name() + " have overflowed: give the data a smaller scale");
  }
  return collapses;
}

}  // namespace pvm::em
