// How the nodes of a circuit connect. Their operands lie apart, so that many circuits can share one shape.
#pragma once

#include <cstdint>
#include <vector>

namespace pvm {

using NodeId = uint32_t;

// Node 0 is the constant 1. The others are numbered from 1, children before parents.
struct Shape {
  static constexpr NodeId kUnit = 0;

  // The sum over its edges of a weight times `arity` children; its operands are the numbers of those weights.
  // One with no edge is an input, whose one operand is the number of a value that is computed elsewhere.
  struct Node {
    uint32_t edge_count;
    uint8_t arity;             // at most 2
    bool always_sums = false;  // even in the best pass

    bool operator==(const Node&) const = default;
  };

  bool operator==(const Shape&) const = default;

  std::vector<Node> nodes;
  std::vector<NodeId> children;  // of each edge of each node in turn
  uint32_t widest = 0;           // the most edges of any node
};

}  // namespace pvm
