// The examples that cannot be folded, above all those with hidden real variables. Their graphs are kept whole, and the
// outside pass of the gauss semiring gives the posterior mean and covariance of each draw (Islam et al., "Parameter
// Learning in PRISM Programs with Continuous Random Variables"). Like chunks, groups do not depend on the threads.
#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "semirings/gauss/inside_outside.h"
#include "semirings/graph/ground_program.h"
#include "semirings/interface/parameters.h"

namespace pvm::em {

class GeneralGraphs {
 public:
  explicit GeneralGraphs(Machine& machine);
  ~GeneralGraphs();

  void Add(GroundProgram graph, size_t example, double count);
  size_t GroupCount() const { return groups_.size(); }
  size_t EdgeCount() const { return edge_count_; }

  void SetWorkerCount(size_t count);
  // Both passes over a group, under the parameters that the machine's choices have now.
  void Run(size_t group, size_t worker);
  // Adds what the last Run of each group found.
  void AddTo(Tally& tally) const;

 private:
  class Group;

  Machine& machine_;
  std::vector<std::unique_ptr<Group>> groups_;
  std::vector<std::unique_ptr<InsideOutside>> passes_;  // by worker
  size_t edge_count_ = 0;
};

}  // namespace pvm::em
