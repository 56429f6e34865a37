// One circuit under one set of weights: the value of each node, and then a gradient or the best term.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/circuit/scaled.h"
#include "vm/base/probability.h"

namespace pvm {

class CircuitValues {
 public:
  struct State;

  // `weights` are those from Circuit::kFirstWeight on. `inputs` are by number, but for the outputs of blocks. The
  // circuit must outlive this, unchanged.
  CircuitValues(const Circuit& circuit, std::span<const Probability> weights, Combine combine = Combine::kSum,
                std::span<const Probability> inputs = {});
  ~CircuitValues();
  CircuitValues(CircuitValues&&) noexcept;

  Probability ValueOf(NodeId node) const;

  // The gradient pass, under kSum. It may be run again for another root. Derivatives are exact at weights of zero too.
  void Differentiate(NodeId root);
  Probability DerivativeByNode(NodeId node) const;
  Probability DerivativeByWeight(uint32_t weight) const { return ProbabilityOf(by_weights_[weight]); }
  // The expected number of uses in a term of the root, which must not be zero: a posterior, where that is at most 1.
  Probability UsesOfNode(NodeId node) const { return DerivativeByNode(node) * ValueOf(node) / ValueOf(root_); }

  // Under kBest: how often the greatest term of the root uses each weight. Of edges within 1e-14 of each other it takes
  // the first.
  std::vector<uint64_t> FollowBest(NodeId root) const;

 private:
  struct Cursors;

  std::vector<Probability> InputsOf(const Circuit::PlacedBlock& placed) const;
  template <class Down, class AtBlock>
  void GoDown(Down down, AtBlock at_block) const;

  const Circuit& circuit_;
  std::vector<Scaled<double>> weights_;
  std::vector<Scaled<double>> by_weights_;
  std::vector<State> states_;
  std::unique_ptr<Cursors> at_top_;
  NodeId root_ = Shape::kUnit;
};

}  // namespace pvm
