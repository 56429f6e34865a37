// Hindsight: sums the uses of the marks that a trace has left on subgoals, by the instance that each stands for.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <span>
#include <vector>

#include "semirings/interface/instances.h"
#include "semirings/interface/subgoal_pattern.h"
#include "semirings/slices/holes/hole_machine.h"
#include "semirings/slices/replay/uses.h"

namespace pvm::slices {

// See TraceOptions::watched. It shows all the variables of the pattern.
Cell WatchedTerm(Terms& terms, Cell pattern);
// It shows only those that are kept.
Cell WatchedTerm(Terms& terms, const SubgoalPattern& pattern);

class MarkedSubgoals final : public Uses {
 public:
  MarkedSubgoals(Terms& terms, const HoleMachine& holes, const SubgoalPattern& pattern);
  // For marks that show only the variables that are kept.
  MarkedSubgoals(Terms& terms, const HoleMachine& holes, size_t kept_count);

  bool CountsChoices() const override { return false; }
  void AddFeature(const Feature& feature, const Word* observed, Probability uses) override;
  void AddFeature(const Feature& feature, const UseColumn& column) override;
  // One use of a mark, with the distribution of the real variables that it shows.
  void AddReals(const Feature& mark, const Word* observed, const gauss::Component& reals, size_t most_components);

  Instances Finish() &&;

 private:
  // The values of the kept variables.
  struct Shown {
    std::vector<Cell> values;
    bool is_flat = true;  // each is a hole, or is frozen as it will be in a row
    bool is_constant = true;
  };

  const Shown& ShownBy(const Feature& mark);
  size_t Add(const Shown& shown, const Word* observed, Probability uses);

  Terms& terms_;
  const HoleMachine& holes_;
  std::vector<bool> is_kept_;  // by variable of the pattern
  absl::flat_hash_map<const Feature*, Shown> shown_;
  Instances instances_;
  HashSlots rows_;  // from 1
  std::vector<Cell> key_;
};

}  // namespace pvm::slices
