#include "lib/learn/clause_step.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "semirings/compile/grounding.h"
#include "vm/base/random.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"

namespace pvm::em {
namespace {

// The outcomes get `share` in proportion to their weights, and to one more if there is one for "none".
void ShareAmong(std::span<const size_t> outcomes, std::span<const double> weights, double share,
                Parameters& parameters) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (size_t i = 0; total > 0 && i < outcomes.size(); ++i)
    parameters.probabilities[outcomes[i]] = share * (weights[i] / total);
}

}  // namespace

ClauseStep::ClauseStep(Machine& machine, std::span<const ChoiceId> clauses, double pseudo_count)
    : pseudo_count_(pseudo_count) {
  Terms& terms = machine.GetTerms();
  Choices& choices = machine.GetChoices();
  for (const ChoiceId id : clauses) {
    const Trial trial(terms);
    const bool is_unfitted = choices[id].openness == Openness::kUnfitted;
    Clause clause{id, IndexOf(choices[id].first_outcome), choices[id].outcome_count};
    std::vector<double> all;
    std::vector<double> fixed;
    for (const Outcome& head : choices.OutcomesOf(id)) {
      const size_t outcome = clause.first_outcome + all.size();
      all.push_back(head.probability);
      if (!IsLearnable(terms, head.annotation)) {
        fixed.push_back(head.probability);
        continue;
      }
      clause.learned.push_back(outcome);
      if (is_unfitted && Arg(Thaw(terms, head.annotation), 0).IsUnbound()) clause.unfitted.push_back(outcome);
    }
    clause.share = RemainderOf(fixed);
    clause.unfitted_share = RemainderOf(all);
    clause.learns_none = clause.learned.size() == 1 || (!is_unfitted && clause.unfitted_share > 0);
    clauses_.push_back(std::move(clause));
  }
}

size_t ClauseStep::FreeParameterCount() const {
  size_t count = 0;
  for (const Clause& clause : clauses_) count += clause.learned.size() - (clause.learns_none ? 0 : 1);
  return count;
}

double ClauseStep::LogPrior(const Parameters& parameters) const {
  double sum = 0;
  for (const Clause& clause : clauses_) {
    if (pseudo_count_ == 0 || clause.share == 0) continue;
    for (const size_t outcome : clause.learned) sum += std::log(parameters.probabilities[outcome]);
    const auto heads = std::span(parameters.probabilities).subspan(clause.first_outcome, clause.head_count);
    if (clause.learns_none) sum += std::log(RemainderOf(heads));
  }
  return pseudo_count_ * sum;
}

void ClauseStep::Randomise(Parameters& parameters, Random& random, bool keeps_starts) const {
  for (const Clause& clause : clauses_) {
    const std::vector<size_t>& drawn = keeps_starts ? clause.unfitted : clause.learned;
    std::vector<double> weights(drawn.size() + (clause.learns_none ? 1 : 0));
    for (double& weight : weights) weight = 0.1 + random.Uniform();  // EM is slow to leave a start near zero
    ShareAmong(drawn, weights, keeps_starts ? clause.unfitted_share : clause.share, parameters);
  }
}

void ClauseStep::Run(Parameters& parameters, const Tally& tally) const {
  std::vector<double> weights;
  for (const Clause& clause : clauses_) {
    weights.clear();
    for (const size_t outcome : clause.learned) weights.push_back(tally.counts[outcome] + pseudo_count_);
    if (clause.learns_none) weights.push_back(tally.none_counts[IndexOf(clause.choice)] + pseudo_count_);
    ShareAmong(clause.learned, weights, clause.share, parameters);
  }
}

void ClauseStep::AddTo(Chart& chart) const {
  for (const Clause& clause : clauses_) {
    const auto heads = std::span(chart.Anchor().probabilities).subspan(clause.first_outcome, clause.head_count);
    const std::vector<double> pseudo_counts(clause.learned.size() + (clause.learns_none ? 1 : 0), pseudo_count_);
    chart.AddSimplex({clause.choice, clause.learned, pseudo_counts, RemainderOf(heads)});
  }
}

}  // namespace pvm::em
