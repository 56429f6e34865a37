// The three passes over a graph of slices: values, expected uses, and the best derivation. One thread's worth of
// memory.
#pragma once

#include <absl/functional/function_ref.h>

#include <span>
#include <vector>

#include "semirings/slices/replay/graph.h"
#include "semirings/slices/replay/stretch.h"
#include "vm/base/large_vectors.h"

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

  // Calls `number(step, item, observed)` for each factor of the best derivation that is not a child, and returns its
  // results but kNone in the order of the derivation. The lane's value is not zero.
  template <class Numberer>
  std::vector<uint32_t> Best(NodeId root, uint32_t root_lane, Numberer number);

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

template <class Numberer>
std::vector<uint32_t> Passes::Best(NodeId root, uint32_t root_lane, Numberer number) {
  // A lane to explain, or with the empty node a number to give.
  struct Task {
    NodeId node;
    uint32_t lane;
  };
  std::vector<uint32_t> numbers;
  ReserveLarge(numbers, 2 * graph_->SliceCount());  // a step of most chains makes a move and an emission
  const auto give = [&](uint32_t given) {
    if (given != kNone) numbers.push_back(given);
  };
  std::vector<Stretch::Taken> taken;
  for (std::vector<Task> tasks{{root, root_lane}}; !tasks.empty();) {
    const auto [id, lane] = tasks.back();
    tasks.pop_back();
    const Node& node = (*graph_)[id];
    if (id == kEmptyNode) {
      give(lane);
    } else if (node.length != 0) {
      StartStretch(node);
      taken.clear();
      const uint32_t child_lane = stretch_.Best(lane, taken);
      for (const auto [step, edge, observed] : taken) {
        const std::span<const Item> items = step->ItemsOf(*edge);
        size_t child = 0;
        for (; items[child].kind != Item::Kind::kChild; ++child) give(number(*step, items[child], observed));
        for (size_t i = items.size(); --i > child;) tasks.push_back({kEmptyNode, number(*step, items[i], observed)});
      }
      tasks.push_back({*graph_->ChildrenOf(node), child_lane});
    } else {
      const StepAt at = StepOf(node);
      const auto [edge, turn] = exact_.Best(steps_.GetWeights(), at, ValuesOf(id), lane);
      for (size_t i = edge->item_count; i-- > 0;) {
        const Item& item = at.step.ItemsOf(*edge)[i];
        if (item.kind != Item::Kind::kChild) {
          tasks.push_back({kEmptyNode, number(at.step, item, at.observed)});
        } else if (item.id == kSameSlice) {
          tasks.push_back({id, item.lane});
        } else {
          tasks.push_back(
              {graph_->ChildrenOf(node)[ChildIndex(at.step, exact_.SlotStarts(), {item.id, item.lane}, turn)],
               item.lane});
        }
      }
    }
  }
  return numbers;
}

}  // namespace pvm::slices
