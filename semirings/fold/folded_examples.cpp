#include "semirings/fold/folded_examples.h"

#include <algorithm>
#include <utility>

namespace pvm::em {

bool FoldedExamples::Add(TableId table, size_t example, double count) {
  if (!folding_.Fold(table)) return false;
  batches_.Add(folding_.GetCircuit(), folding_.GetObservations(), example, count);
  return true;
}

void FoldedExamples::Finish(std::vector<ChoiceId>& choices) {
  batches_.Finish();
  sums_.resize(TaskCount());
  for (const Chunk& chunk : batches_.Chunks()) {
    for (const Chunk::Series& series : chunk.series) real_switches_.push_back(series.choice);
  }
  std::ranges::sort(real_switches_);
  real_switches_.erase(std::unique(real_switches_.begin(), real_switches_.end()), real_switches_.end());
  choices.insert(choices.end(), real_switches_.begin(), real_switches_.end());
  for (const OutcomeId outcome : weights_.Outcomes()) choices.push_back(choices_[outcome].choice);
}

void FoldedExamples::Prepare(const Parameters& parameters, size_t worker_count) {
  passes_.resize(worker_count);
  input_.weights.resize(weights_.Count());
  std::ranges::transform(weights_.Evaluate(parameters.probabilities), input_.weights.begin(), ScaledOf);
  if (!real_switches_.empty()) input_.densities.resize(parameters.distributions.size());
  for (const ChoiceId id : real_switches_)
    input_.densities[IndexOf(id)] = FormOf(parameters.distributions[IndexOf(id)]);
}

void FoldedExamples::AddTo(Tally& tally) const {
  std::vector<double> uses(weights_.Count());
  for (size_t number = 0; number < sums_.size(); ++number) {
    const Chunk& chunk = batches_.Chunks()[number];
    const ChunkSums& sums = sums_[number];
    tally.log_likelihood += sums.log_likelihood;
    tally.impossible_example = std::min(tally.impossible_example, sums.impossible_example);
    for (size_t index = 0; index < chunk.weights.size(); ++index) uses[chunk.weights[index]] += sums.uses[index];
    for (size_t index = 0; index < chunk.series.size(); ++index) {
      tally.draws[IndexOf(chunk.series[index].choice)].Add(sums.draws[index]);
    }
  }
  weights_.CountOutcomes(std::move(uses), tally.counts);
}

void FoldedExamples::AddObservationsTo(Tally& tally) const {
  for (const Chunk& chunk : batches_.Chunks()) {
    for (const Chunk::Series& series : chunk.series) {
      if (choices_[series.choice].distribution->IsObservedOnly()) {
        for (const double value : series.Column(0).first(series.size))
          tally.draws[IndexOf(series.choice)].AddPoint(value, 1);
        continue;
      }
      std::vector<double> values(series.Width());
      const std::vector<double> no_scatter(values.size() * values.size());
      for (size_t row = 0; row < series.size; ++row) {
        for (size_t column = 0; column < values.size(); ++column) values[column] = series.Column(column)[row];
        tally.draws[IndexOf(series.choice)].Add(1, values, no_scatter);
      }
    }
  }
}

}  // namespace pvm::em
