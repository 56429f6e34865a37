// Any step, edge by edge, with an exponent for each value. The kernels are quicker, but serve only chains, and only
// while the lanes of a slice stay within a double's range of each other.
#pragma once

#include <span>
#include <vector>

#include "semirings/slices/replay/uses.h"
#include "semirings/slices/replay/weights.h"

namespace pvm::slices {

// One step at one place.
struct StepAt {
  const Step& step;
  std::span<const Probability> edge_weights;
  const Word* observed;
  std::span<const Probability* const> children;  // the values of each, as Node::first_child orders them; null if empty
};

class ExactStep {
 public:
  // Writes all the lanes of the step.
  void Inside(const Weights& weights, const StepAt& at, Probability* values);
  // Passes the expected uses of the lanes on to the children's, and to those of the slice's own. `edge_uses` may be
  // empty.
  void Outside(const Weights& weights, const StepAt& at, const Probability* values, Probability* uses,
               std::span<Probability* const> child_uses, std::span<double> edge_uses, Uses& sink);

  struct Choice {
    const Edge* edge;
    uint32_t turn;
  };
  // The first of the best derivations of a lane, whose value is not zero.
  Choice Best(const Weights& weights, const StepAt& at, const Probability* values, uint32_t lane);
  // Those of the last step: see FindSlotStarts.
  std::span<const uint32_t> SlotStarts() const { return starts_; }

 private:
  void Prepare(const Weights& weights, const StepAt& at);
  Probability ProductIn(Algebra algebra, const StepAt& at, const Product& product, uint32_t turn) const;
  Probability ValueOf(Algebra algebra, const StepAt& at, size_t edge, const Probability* values) const;

  std::vector<uint32_t> starts_;
  std::vector<Probability> features_;
  std::vector<Probability> products_;
  std::vector<Probability> feature_uses_;
  std::vector<Probability> product_uses_;
};

// Rounding decides no tie between derivations.
inline constexpr double kTieMargin = 1 + 1e-14;

}  // namespace pvm::slices
