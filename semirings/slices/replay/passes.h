// The three passes over a graph of slices: values, expected uses, and the best derivation. One thread's worth of
// memory.
#pragma once

#include <absl/functional/function_ref.h>

#include <span>
#include <vector>

#include "semirings/slices/replay/graph.h"
#include "semirings/slices/replay/stretch.h"

namespace pvm::slices {

class Passes {
 public:
  explicit Passes(const WeighedSteps& steps, Kernels::Code code = Kernels::Code::kFastest)
      : steps_(steps), stretch_(steps, code) {}

  // The rest is about this graph. `poll` is called now and then. If it `goes_back`, the first few megabytes of slices
  // are kept for Outside.
  void Inside(Graph& graph, absl::FunctionRef<void()> poll, bool goes_back = false);
  // Of a lane of a node's shape.
  Probability ValueOf(NodeId node, uint32_t lane) const;

  // Says how often a lane is used from outside the graph. Its value is not zero.
  void Use(NodeId node, uint32_t lane, Probability uses);
  void Outside(Uses& sink, absl::FunctionRef<void()> poll);

  // Shows `number` each factor of the best derivation that is not a child, and returns its results but kNone in the
  // order of the derivation. The lane's value is not zero.
  using Numberer = absl::FunctionRef<uint32_t(const Step& step, const Item& item, const Word* observed)>;
  std::vector<uint32_t> Best(NodeId node, uint32_t lane, Numberer number);

 private:
  const Probability* ValuesOf(NodeId id) const {
    return id == kEmptyNode ? nullptr : values_.data() + (*graph_)[id].first_value;
  }
  StepAt StepOf(const Node& node);
  void StartStretch(const Node& node);

  const WeighedSteps& steps_;
  Graph* graph_ = nullptr;
  Stretch stretch_;
  std::vector<Stretch::Slices> kept_slices_;
  std::vector<NodeId> kept_nodes_;  // whose slices those are
  ExactStep exact_;
  EdgeUses edge_uses_;
  std::vector<Probability> values_;
  std::vector<Probability> uses_;
  std::vector<const Probability*> children_;
  std::vector<Probability*> child_uses_;
};

}  // namespace pvm::slices
