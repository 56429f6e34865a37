// Hindsight: sums the uses of the marks that a trace has left on subgoals, by the instance that each stands for.
#pragma once

#include <absl/container/node_hash_map.h>

#include <array>
#include <span>
#include <utility>
#include <vector>

#include "semirings/interface/instances.h"
#include "semirings/interface/subgoal_pattern.h"
#include "semirings/slices/holes/hole_machine.h"
#include "semirings/slices/replay/uses.h"
#include "semirings/slices/series_rows.h"

namespace pvm::slices {

// See TraceOptions::watched. It shows all the variables of the pattern.
Cell WatchedTerm(Terms& terms, Cell pattern);
// It shows only those that are kept.
Cell WatchedTerm(Terms& terms, const SubgoalPattern& pattern);

class MarkedSubgoals final : public Uses {
 public:
  MarkedSubgoals(Terms& terms, const HoleMachine& holes, const SubgoalPattern& pattern, size_t slice_count);
  // For marks that show only the variables that are kept.
  MarkedSubgoals(Terms& terms, const HoleMachine& holes, size_t kept_count, size_t slice_count);

  bool CountsChoices() const override { return false; }
  void AddFeature(const Feature& feature, const Word* observed, Probability uses) override;
  void AddFeature(const Feature& feature, const UseColumn& column) override;
  void EndRun() override;
  // One use of a mark, with the distribution of the real variables that it shows.
  void AddReals(const Feature& mark, const Word* observed, const ComponentView& reals, size_t most_components);

  Instances Finish() &&;

 private:
  // The values of the kept variables.
  struct Shown {
    std::vector<Cell> values;
    bool is_flat = true;  // each is a hole, or is frozen as it will be in a row
    bool is_constant = true;
  };

  struct MarkColumn {
    const Shown* shown;
    UseColumn uses;
    bool has_row_of_next = false;
  };

  const Shown& ShownBy(const Feature& mark);
  // Leaves the row's bindings in `key_`.
  void MakeKey(const Shown& shown, const Word* observed);
  size_t Add(const Shown& shown, const Word* observed, Probability uses);
  bool SortColumns();
  bool OpenGrid(size_t time);
  size_t AppendToGrid(size_t time);
  size_t AppendSteps(size_t time);

  Terms& terms_;
  const HoleMachine& holes_;
  size_t slice_count_;
  std::vector<bool> is_kept_;  // by variable of the pattern
  absl::node_hash_map<const Feature*, Shown> shown_;
  std::array<std::pair<const Feature*, const Shown*>, 64> recently_shown_ = {};
  SeriesRows rows_;
  std::vector<MarkColumn> columns_;  // of the present run
  std::vector<Cell> key_;
};

}  // namespace pvm::slices
