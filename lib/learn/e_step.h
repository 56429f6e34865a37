// The expectation step: the likelihood of the examples and their posterior statistics, on all threads.
#pragma once

#include <cstddef>
#include <vector>

#include "lib/learn/example_graphs.h"
#include "lib/learn/passes.h"
#include "lib/learn/workers.h"
#include "semirings/interface/parameters.h"

namespace pvm::em {

class EStep {
 public:
  // No table may depend on the choices: the whole graphs read each step's parameters from them.
  EStep(Choices& choices, ExampleGraphs& graphs, size_t threads);

  void Run(const Parameters& parameters, Tally& tally);
  // Gives each real switch, as its draws, all the observations in the folded graph that it might explain.
  void CountObservations(const Parameters& parameters, Tally& tally) const;

 private:
  size_t TaskCount() const { return graphs_.general.GroupCount() + graphs_.folded.Chunks().size(); }
  void AddChunkSums(Tally& tally) const;

  Choices& choices_;
  ExampleGraphs& graphs_;
  Workers workers_;
  std::vector<Passes> passes_;   // by worker
  std::vector<ChunkSums> sums_;  // by chunk
};

}  // namespace pvm::em
