#include "lib/learn/discrete_step.h"

#include <algorithm>
#include <boost/math/special_functions/digamma.hpp>
#include <cmath>
#include <numeric>

#include "lib/program/program.h"
#include "semirings/base/decimals.h"
#include "vm/base/random.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/writer.h"

namespace pvm::em {
namespace {

// Makes the probabilities proportional to the members' weights, unless all of these are 0.
void Apportion(const Simplex& simplex, std::span<const double> weights, Parameters& parameters) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (size_t i = 0; total > 0 && i < weights.size(); ++i)
    simplex.members[i].SetProbability(simplex.share * (weights[i] / total), parameters);
}

// The parameters of a switch's posterior Dirichlet.
std::span<const double> AlphasOf(const Simplex& simplex, const Parameters& parameters) {
  return std::span(parameters.alphas).subspan(simplex.first_outcome, simplex.outcome_count);
}

// In the expectation step, exp E[log p] takes the place of each probability.
void SetPosterior(const Simplex& simplex, std::span<const double> counts, Parameters& parameters) {
  parameters.alphas.resize(parameters.probabilities.size());
  double total = 0;
  for (size_t i = 0; i < counts.size(); ++i) total += parameters.alphas[simplex.first_outcome + i] = counts[i] + 1;
  const double of_total = boost::math::digamma(total);
  for (const Simplex::Member& member : simplex.members)
    member.SetProbability(std::exp(boost::math::digamma(parameters.alphas[member.outcome]) - of_total), parameters);
}

// Kullback and Leibler's, from the prior whose parameters are one more than the pseudo-counts. In long doubles, as its
// terms grow with the counts and then cancel.
double DivergenceFromPrior(const Simplex& simplex, std::span<const double> alphas) {
  const long double total = std::accumulate(alphas.begin(), alphas.end(), 0.0L);
  const long double of_total = boost::math::digamma(total);
  long double prior_total = 0;
  long double divergence = std::lgamma(total);
  for (size_t i = 0; i < alphas.size(); ++i) {
    const long double alpha = alphas[i];
    const long double prior = simplex.members[i].pseudo_count + 1.0L;
    prior_total += prior;
    divergence += std::lgamma(prior) - std::lgamma(alpha) + (alpha - prior) * (boost::math::digamma(alpha) - of_total);
  }
  return static_cast<double>(divergence - std::lgamma(prior_total));
}

}  // namespace

DiscreteStep::DiscreteStep(Program& program, std::span<const ChoiceId> switches, const LearnOptions& options)
    : is_variational_(options.mode == LearnOptions::Mode::kVariationalBayes) {
  Machine& machine = program.GetMachine();
  for (const ChoiceId id : switches) {
    const SwitchSettings& settings = program.GetSwitches().SettingsOf(id);
    const Choice& choice = machine.GetChoices()[id];
    if (settings.fixed == SwitchSettings::Fixed::kYes || choice.kind == Choice::Kind::kRealSwitch) continue;
    std::vector<double> counts = options.resets_pseudo_counts ? std::vector<double>() : settings.pseudo_counts;
    counts.resize(choice.outcome_count, options.pseudo_count);
    if (!is_variational_ && std::ranges::min(counts) < 0) {
      throw ModelError(
          "the switch " + Show(machine.GetTerms(), choice.name) +
          " has a hyperparameter below 1, which only variational Bayes can take: raise it with set_sw_a/2");
    }
    Simplex& simplex = simplices_.emplace_back(Simplex{id, IndexOf(choice.first_outcome), choice.outcome_count});
    for (size_t i = 0; i < counts.size(); ++i) simplex.members.push_back({simplex.first_outcome + i, counts[i]});
  }
}

DiscreteStep::DiscreteStep(Machine& machine, std::span<const ChoiceId> clauses, double pseudo_count)
    : fits_clauses_(true) {
  Terms& terms = machine.GetTerms();
  Choices& choices = machine.GetChoices();
  for (const ChoiceId id : clauses) {
    const Trial trial(terms);
    const bool is_unfitted = choices[id].openness == Openness::kUnfitted;
    Simplex& learned =
        simplices_.emplace_back(Simplex{id, IndexOf(choices[id].first_outcome), choices[id].outcome_count});
    Simplex& unfitted = unfitted_.emplace_back(learned);
    std::vector<double> all;
    std::vector<double> fixed;
    for (const Outcome& head : choices.OutcomesOf(id)) {
      const Simplex::Member member{learned.first_outcome + all.size(), pseudo_count};
      all.push_back(head.probability);
      if (!IsLearnable(terms, head.annotation)) {
        fixed.push_back(head.probability);
        continue;
      }
      learned.members.push_back(member);
      if (is_unfitted && Arg(Thaw(terms, head.annotation), 0).IsUnbound()) unfitted.members.push_back(member);
    }
    learned.share = RemainderOf(fixed);
    unfitted.share = RemainderOf(all);
    if (learned.members.size() == 1 || (!is_unfitted && unfitted.share > 0)) {
      learned.members.push_back({Simplex::kNone, pseudo_count});
      unfitted.members.push_back(learned.members.back());
    }
  }
}

std::vector<ChoiceId> DiscreteStep::Learned() const {
  std::vector<ChoiceId> learned(simplices_.size());
  std::ranges::transform(simplices_, learned.begin(), &Simplex::choice);
  return learned;
}

size_t DiscreteStep::FreeParameterCount() const {
  size_t count = 0;
  for (const Simplex& simplex : simplices_) count += simplex.members.size() - 1;
  return count;
}

double DiscreteStep::LogPrior(const Parameters& parameters) const {
  double log_prior = 0;
  for (const Simplex& simplex : simplices_) {
    if (is_variational_) {
      log_prior -= DivergenceFromPrior(simplex, AlphasOf(simplex, parameters));
      continue;
    }
    for (const Simplex::Member& member : simplex.members) {
      if (member.pseudo_count == 0 || simplex.share == 0) continue;
      log_prior += member.pseudo_count * std::log(simplex.ProbabilityOf(member, parameters));
    }
  }
  return log_prior;
}

void DiscreteStep::Randomise(Parameters& parameters, Random& random, bool keeps_clause_starts) const {
  const double least = fits_clauses_ ? 0.1 : 0;  // EM is slow to leave a start near zero
  std::vector<double> weights;
  for (const Simplex& simplex : fits_clauses_&& keeps_clause_starts ? unfitted_ : simplices_) {
    weights.resize(simplex.members.size());
    for (double& weight : weights) weight = least + random.Uniform();
    Apportion(simplex, weights, parameters);
  }
}

void DiscreteStep::Run(Parameters& parameters, const Tally& tally) const {
  std::vector<double> counts;
  for (const Simplex& simplex : simplices_) {
    counts.resize(simplex.members.size());
    for (size_t i = 0; i < counts.size(); ++i) counts[i] = simplex.CountOf(simplex.members[i], tally);
    is_variational_ ? SetPosterior(simplex, counts, parameters) : Apportion(simplex, counts, parameters);
  }
}

void DiscreteStep::AddTo(Chart& chart) const {
  for (const Simplex& simplex : simplices_) chart.AddSimplex(simplex);
}

void DiscreteStep::TakeMeans(Parameters& parameters) const {
  for (const Simplex& simplex : simplices_) Apportion(simplex, AlphasOf(simplex, parameters), parameters);
}

}  // namespace pvm::em
