// The examples whose derivations fold into circuits.
#pragma once

#include <cstddef>
#include <vector>

#include "semirings/circuit/batch_passes.h"
#include "semirings/circuit/batches.h"
#include "semirings/fold/folding.h"
#include "semirings/fold/outcome_weights.h"
#include "semirings/interface/example_set.h"
#include "vm/machine.h"

namespace pvm::em {

class FoldedExamples final : public ExampleSet {
 public:
  explicit FoldedExamples(Machine& machine, Combine combine = Combine::kSum)
      : choices_(machine.GetChoices()), folding_(machine, weights_) {
    input_.combine = combine;
  }

  // Takes the example whose complete table this is, unless it does not fold.
  bool Add(TableId table, size_t example, double count);

  void Finish(std::vector<ChoiceId>& choices) override;
  size_t TaskCount() const override { return batches_.Chunks().size(); }
  size_t EdgeCount() const override { return batches_.EdgeCount(); }
  void Prepare(const Parameters& parameters, size_t worker_count) override;
  void Run(size_t task, size_t worker) override { passes_[worker].Run(batches_.Chunks()[task], input_, sums_[task]); }
  void AddTo(Tally& tally) const override;
  void AddObservationsTo(Tally& tally) const override;

 private:
  const Choices& choices_;
  OutcomeWeights weights_;
  Folding folding_;
  CircuitBatches batches_;
  std::vector<ChoiceId> real_switches_;

  PassInput input_;
  std::vector<BatchPasses> passes_;  // by worker
  std::vector<ChunkSums> sums_;      // by chunk
};

}  // namespace pvm::em
