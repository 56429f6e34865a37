#include "lib/learn/e_step.h"

#include <algorithm>
#include <thread>

namespace pvm::em {

EStep::EStep(Choices& choices, ExampleGraphs& graphs, size_t threads)
    : choices_(choices),
      graphs_(graphs),
      workers_(std::min<size_t>(threads != 0 ? threads : std::thread::hardware_concurrency(), TaskCount())),
      passes_(workers_.Count()),
      sums_(graphs.folded.Chunks().size()) {
  graphs.general.SetWorkerCount(workers_.Count());
}

void EStep::Run(const Parameters& parameters, Tally& tally) {
  PassInput input = {graphs_.weights.Evaluate(parameters.probabilities), {}};
  for (const ChoiceId id : graphs_.switches) {
    if (choices_[id].kind != Choice::Kind::kRealSwitch) continue;
    input.densities.resize(parameters.distributions.size());
    input.densities[IndexOf(id)] = FormOf(parameters.distributions[IndexOf(id)]);
  }
  const size_t group_count = graphs_.general.GroupCount();
  if (group_count != 0) parameters.CopyTo(choices_);

  workers_.Run(TaskCount(), [&](size_t task, size_t worker) {
    if (task < group_count) {
      graphs_.general.Run(task, worker);
    } else {
      passes_[worker].Run(graphs_.folded.Chunks()[task - group_count], input, sums_[task - group_count]);
    }
  });

  tally.Reset(parameters);
  AddChunkSums(tally);
  graphs_.general.AddTo(tally);
}

void EStep::AddChunkSums(Tally& tally) const {
  std::vector<double> uses(graphs_.weights.Count());
  for (size_t number = 0; number < sums_.size(); ++number) {
    const Chunk& chunk = graphs_.folded.Chunks()[number];
    const ChunkSums& sums = sums_[number];
    tally.log_likelihood += sums.log_likelihood;
    tally.impossible_example = std::min(tally.impossible_example, sums.impossible_example);
    for (size_t index = 0; index < chunk.weights.size(); ++index)
      uses[IndexOf(chunk.weights[index])] += sums.uses[index];
    for (size_t index = 0; index < chunk.series.size(); ++index) {
      tally.draws[IndexOf(chunk.series[index].choice)].Add(sums.draws[index]);
    }
  }
  graphs_.weights.CountOutcomes(std::move(uses), tally.counts);
}

void EStep::CountObservations(const Parameters& parameters, Tally& tally) const {
  tally.Reset(parameters);
  for (const Chunk& chunk : graphs_.folded.Chunks()) {
    for (const Chunk::Series& series : chunk.series) {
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
