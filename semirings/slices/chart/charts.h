// Gives the values of a span of a grammar from a chart: arrays of doubles, row by row, in place of a node for each
// span.
//
// A value is kept multiplied by 2^(gain × its width), with one gain for the whole chart. Where that is not enough to
// keep all within a double's range, the span is declined.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <memory>
#include <optional>
#include <vector>

#include "semirings/slices/chart/rows.h"
#include "semirings/slices/chart/tiles.h"
#include "semirings/slices/replay/graph.h"

namespace pvm::slices {

// It adds masses, and lasts until the next Retrace.
class Charts final : public SliceSolver {
 public:
  explicit Charts(Tracer& tracer) : tracer_(tracer), rows_(tracer) {}

  const Solved* Solve(Shape& shape, std::span<const Word> holes, const Step& step) override;

 private:
  // Of the charts that have the same other holes.
  struct Coverage {
    int64_t begin;
    int64_t end;
    int64_t total_width = 0;
  };
  struct Refusal {
    uint64_t subject;
    int64_t begin;
    int64_t end;
  };

  void RequireManyParses(Shape& shape, std::span<const Word> holes);
  bool MayStart();
  bool Allocate();
  bool Compute();
  bool ComputeRow(const Shape& shape, const Row& row, int64_t width);
  const StepTiles& TilesOf(const Step& step);
  void LoadChildren(const RowRun& run);
  void LoadFeatures(const RowRun& run);
  bool LoadScales(const StepTiles& tiles, const RowRun& run, int64_t width);
  void KeepInRange(int64_t width);
  double AsDouble(Probability weight);

  Tracer& tracer_;
  Rows rows_;
  absl::flat_hash_map<uint64_t, Coverage> coverages_;
  std::optional<Refusal> refused_;
  std::unique_ptr<Weights> weights_;
  size_t weighed_steps_ = 0;
  std::vector<std::unique_ptr<StepTiles>> tiles_;  // by step
  bool has_extreme_weight_ = false;
  bool has_many_parses_ = false;
  double gain_ = 0;
  std::vector<double> values_;
  std::vector<double> scratch_;
  TiledRun run_;
  Solved solved_;
};

}  // namespace pvm::slices
