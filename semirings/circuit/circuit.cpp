#include "semirings/circuit/circuit.h"

#include <algorithm>
#include <utility>

#include "vm/terms/errors.h"

namespace pvm {

NodeId Circuit::AddSum(std::span<const Edge> edges) {
  static constexpr Edge kNothing = {kZero};
  if (edges.empty()) edges = {&kNothing, 1};
  NodeId lefts = Shape::kUnit;
  NodeId rights = Shape::kUnit;
  for (const Edge& edge : edges) {
    lefts |= edge.left;
    rights |= edge.right;
  }
  const uint8_t arity = rights != Shape::kUnit ? 2 : lefts != Shape::kUnit ? 1 : 0;
  for (const Edge& edge : edges) {
    operands_.push_back(edge.weight);
    if (arity >= 1) shape_.children.push_back(edge.left);
    if (arity == 2) shape_.children.push_back(edge.right);
  }
  const auto edge_count = static_cast<uint32_t>(edges.size());
  shape_.widest = std::max(shape_.widest, edge_count);
  return AddNode({edge_count, arity});
}

NodeId Circuit::AddInput() {
  operands_.push_back(input_count_++);
  return AddNode({0, 0});
}

NodeId Circuit::AddBlock(std::unique_ptr<Block> block, std::vector<NodeId> inputs) {
  const size_t output_count = block->OutputCount();
  blocks_.push_back({std::move(block), std::move(inputs), LastNode() + 1, input_count_});
  for (size_t output = 0; output < output_count; ++output) AddInput();
  return blocks_.back().first_output;
}

void Circuit::Clear() {
  shape_.nodes.clear();
  shape_.children.clear();
  shape_.widest = 0;
  operands_.clear();
  blocks_.clear();
  input_count_ = 0;
}

inline NodeId Circuit::AddNode(Shape::Node node) {
  if (shape_.nodes.size() == UINT32_MAX - 1) throw LimitError("a circuit needs more than 2^32 nodes");
  shape_.nodes.push_back(node);
  return LastNode();
}

}  // namespace pvm
