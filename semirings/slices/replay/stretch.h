// The passes over one stretch of a chain: with kernels, or else, where its lanes drift too far apart for one exponent,
// step by step with an exponent for each.
#pragma once

#include <span>
#include <vector>

#include "semirings/slices/replay/exact_step.h"
#include "semirings/slices/replay/kernels.h"
#include "semirings/slices/replay/tape.h"
#include "semirings/slices/replay/weighed_steps.h"

namespace pvm::slices {

// The expected uses of the edges of each step, as the outside pass finds them.
class EdgeUses {
 public:
  std::span<double> OfEdges(const Step& step);
  // See KernelUses::entries.
  double* const* OfEntries(const Step& step, const Blocks& blocks);
  // Starts anew.
  void MoveTo(const WeighedSteps& steps, Uses& uses);

 private:
  struct OfStep {
    std::vector<double> edges;
    std::vector<Vectors> entries;
    std::vector<double*> entry_starts;
  };

  std::vector<OfStep> steps_;
};

class Stretch {
 public:
  // What the kernels have computed.
  struct Slices {
    size_t Bytes() const { return (values.size() + factors.size() + computed_weights.size()) * sizeof(double); }

    bool are_all_kept = false;
    Vectors values;  // slice after slice, with the child last
    std::vector<double> factors;
    double exponent = 0;  // of the first
    std::vector<KernelRun> runs;
    std::vector<SideWeights> sides;
    Vectors computed_weights;
  };

  Stretch(const WeighedSteps& steps, Kernels::Code code) : steps_(steps), kernels_(code) {}

  // The tape must stay valid while the next three are used.
  void Start(TapeView tape, const Probability* child);
  // Writes the lanes of the first shape. If given a place, it keeps its slices there, which saves Outside making them.
  void Inside(Probability* values, Slices* kept);
  void Outside(const Probability* uses, Probability* child_uses, EdgeUses& edge_uses, Uses& sink, Slices* kept);

  struct Taken {
    const Step* step;
    const Edge* edge;
    const Word* observed;
  };
  // The edges of the best derivation of a lane, from the first down. Returns the lane of the child that it leads to.
  uint32_t Best(uint32_t lane, std::vector<Taken>& taken);

 private:
  bool TryKernels(bool keeps_steps);
  bool WeighSides(const Run& run, double*& room);
  bool TryKernelsOutside(const Probability* uses, Probability* child_uses, EdgeUses& edge_uses, Uses& sink);
  void ReportSides(const Run& run, double* const* sides, Uses& sink) const;
  void InsideExactly(bool keeps_steps);
  void OutsideExactly(const Probability* uses, Probability* child_uses, EdgeUses& edge_uses, Uses& sink);
  static const Edge* BestByKernels(const Step& step, const KernelRun& run, size_t time, uint32_t lane);
  size_t LaneCount() const { return tape_.runs.front().step->shape->lane_count; }
  size_t ChildLaneCount() const { return tape_.runs.back().step->slots.front().shape->lane_count; }

  const WeighedSteps& steps_;
  Kernels kernels_;
  ExactStep exact_;

  TapeView tape_{};
  const Probability* child_ = nullptr;
  size_t length_ = 0;
  size_t width_ = 0;  // padded, of the widest slice

  Slices own_slices_;
  Slices* slices_ = nullptr;
  std::vector<Probability> exact_values_;  // like Slices::values
  Vectors outside_;
  Vectors side_uses_;
  std::vector<double*> side_starts_;
  std::vector<Probability> exact_uses_;
};

}  // namespace pvm::slices
