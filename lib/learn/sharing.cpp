#include "lib/learn/sharing.h"

#include <algorithm>
#include <string>

#include "compiler/syntax/reader.h"
#include "lib/learn/parameter_file.h"
#include "lib/program/distributions.h"
#include "lib/program/program.h"
#include "vm/arithmetic/order.h"
#include "vm/exec/free_coefficients.h"
#include "vm/machine.h"

namespace pvm::em {

void SortSwitches(Machine& machine, std::vector<ChoiceId>& switches) {
  const Choices& choices = machine.GetChoices();
  std::ranges::sort(switches, [&](ChoiceId left, ChoiceId right) {
    return CompareTerms(machine.GetTerms(), choices[left].name, choices[right].name) < 0;
  });
  switches.erase(std::unique(switches.begin(), switches.end()), switches.end());
}

std::vector<ChoiceId> Sharing::Unite(std::span<const ChoiceId> switches) const {
  std::vector<ChoiceId> united(switches.begin(), switches.end());
  if (cluster_ != nullptr) {
    Terms& terms = machine_.GetTerms();
    const Trial trial(terms);
    auto& instances = program_.GetSwitches();
    const std::string directives = cluster_->Concatenate(ParameterFileText(program_, switches));
    Reader reader(terms, directives);
    for (ReadTerm read; reader.Next(read);) {
      const Cell set_sw = Arg(read.term, 0);
      const Choice& choice = machine_.GetChoices()[united.emplace_back(instances.Instance(Arg(set_sw, 0)))];
      // A real switch that was never set gets its family from its first use, which may be in another process.
      if (choice.distribution && choice.distribution->family == Distribution::Family::kUnset) {
        *choice.distribution = RealDistributionOfTerm(machine_, Arg(set_sw, 1));
      }
    }
  }
  SortSwitches(machine_, united);
  return united;
}

std::vector<ChoiceId> Sharing::UniteRegressions(std::span<const ChoiceId> regressions) const {
  std::vector<ChoiceId> united(regressions.begin(), regressions.end());
  if (cluster_ != nullptr) {
    Terms& terms = machine_.GetTerms();
    const Trial trial(terms);
    std::string own;
    for (const ChoiceId id : regressions) own += ArgumentText(terms, machine_.GetChoices()[id].name) + ".\n";
    const std::string names = cluster_->Concatenate(own);
    Reader reader(terms, names);
    const auto switch_named = [&](Cell name) { return program_.GetSwitches().Instance(name); };
    for (ReadTerm read; reader.Next(read);) {
      united.push_back(RegressionNamed(terms, machine_.GetChoices(), Deref(read.term), switch_named));
    }
  }
  SortSwitches(machine_, united);
  return united;
}

void Sharing::Pool(std::span<const ChoiceId> switches, const Parameters& parameters, Tally& tally) const {
  if (cluster_ == nullptr) return;
  PoolCounts(switches, tally);
  std::vector<Draws*> all_draws;
  for (const ChoiceId id : switches) {
    if (machine_.GetChoices()[id].kind != Choice::Kind::kRealSwitch) continue;
    Draws& draws = *all_draws.emplace_back(&tally.draws[IndexOf(id)]);
    if (draws.weight != 0) continue;
    const size_t size = MomentCount(parameters.distributions[IndexOf(id)]);
    draws.ClearPoints();
    draws.mean.assign(size, 0);
    draws.scatter.assign(size * size, 0);
  }
  if (!all_draws.empty()) PoolDraws(all_draws);
}

void Sharing::PoolCounts(std::span<const ChoiceId> switches, Tally& tally) const {
  const auto counts_of = [&](ChoiceId id) {
    const Choice& choice = machine_.GetChoices()[id];
    return std::span(tally.counts).subspan(IndexOf(choice.first_outcome), choice.outcome_count);
  };
  std::vector<double> numbers = {tally.log_likelihood};
  for (const ChoiceId id : switches) {
    std::ranges::copy(counts_of(id), std::back_inserter(numbers));
    numbers.push_back(tally.none_counts[IndexOf(id)]);
  }
  cluster_->Sum(numbers);
  auto next = numbers.begin();
  tally.log_likelihood = *next++;
  for (const ChoiceId id : switches) {
    for (double& count : counts_of(id)) count = *next++;
    tally.none_counts[IndexOf(id)] = *next++;
  }
}

// In two rounds, so that each process can centre its scatter on the common mean.
void Sharing::PoolDraws(std::span<Draws* const> all_draws) const {
  std::vector<double> sums;
  for (const Draws* const draws : all_draws) {
    sums.push_back(draws->weight);
    for (const double mean : draws->mean) sums.push_back(draws->weight * mean);
  }
  cluster_->Sum(sums);

  std::vector<double> scatters;
  auto next = sums.begin();
  for (Draws* const draws : all_draws) {
    const Draws own = *draws;
    draws->weight = *next++;
    for (double& mean : draws->mean) mean = *next++ / (draws->weight != 0 ? draws->weight : 1);
    const size_t size = own.mean.size();
    for (size_t entry = 0; entry < size * size; ++entry) {
      const size_t row = entry / size;
      const size_t column = entry % size;
      scatters.push_back(own.scatter[entry] +
                         own.weight * (own.mean[row] - draws->mean[row]) * (own.mean[column] - draws->mean[column]));
    }
  }
  cluster_->Sum(scatters);
  next = scatters.begin();
  for (Draws* const draws : all_draws) {
    for (double& entry : draws->scatter) entry = *next++;
  }
}

bool Sharing::AnyOf(bool vote) const {
  double votes = vote ? 1 : 0;
  if (cluster_ != nullptr) cluster_->Sum({&votes, 1});
  return votes != 0;
}

double Sharing::Leading(double value) const {
  if (cluster_ == nullptr) return value;
  if (cluster_->Rank() != 0) value = 0;
  cluster_->Sum({&value, 1});
  return value;
}

}  // namespace pvm::em
