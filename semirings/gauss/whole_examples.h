// The examples that cannot be folded, above all those with hidden real variables. Their graphs are kept whole, and the
// outside pass of the gauss semiring gives the posterior mean and covariance of each draw (Islam et al., "Parameter
// Learning in PRISM Programs with Continuous Random Variables"). Like chunks, groups do not depend on the threads.
#pragma once

#include <absl/container/flat_hash_set.h>

#include <cstddef>
#include <memory>
#include <vector>

#include "semirings/gauss/inside_outside.h"
#include "semirings/graph/ground_program.h"
#include "semirings/interface/example_set.h"

namespace pvm::em {

class WholeExamples final : public ExampleSet {
 public:
  explicit WholeExamples(Machine& machine);
  ~WholeExamples() override;

  // Throws ModelError if a coefficient multiplies a missing value.
  void Add(GroundProgram graph, size_t example, double count);

  void Finish(std::vector<ChoiceId>& choices) override;
  size_t TaskCount() const override { return groups_.size(); }
  size_t EdgeCount() const override { return edge_count_; }
  // Overwrites the parameters of the machine's choices, so no table may depend on them.
  void Prepare(const Parameters& parameters, size_t worker_count) override;
  void Run(size_t task, size_t worker) override;
  void AddTo(Tally& tally) const override;
  void AddObservationsTo(Tally& tally) const override;

 private:
  class Group;

  Machine& machine_;
  std::vector<std::unique_ptr<Group>> groups_;
  std::vector<std::unique_ptr<InsideOutside>> passes_;  // by worker
  size_t edge_count_ = 0;
  absl::flat_hash_set<ChoiceId> choices_;
};

}  // namespace pvm::em
