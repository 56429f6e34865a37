// A circuit: acyclic sums and products over numbered weights, in flat arrays of at most 12 bytes an edge.
//
// It holds no numbers, so new parameters need no new circuit. Whoever makes it says what each weight stands for.
// CircuitValues runs the passes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "vm/base/probability.h"

namespace pvm {

using NodeId = uint32_t;

// How the nodes connect. Their operands lie apart, so that many circuits can share one shape.
// Node 0 is the constant 1. The others are numbered from 1, children before parents.
struct Shape {
  static constexpr NodeId kUnit = 0;

  // The sum over its edges of a weight times `arity` children; its operands are the numbers of those weights.
  // One with no edge is an input, whose one operand is the number of a value that is computed elsewhere.
  struct Node {
    uint32_t edge_count;
    uint8_t arity;  // at most 2

    bool operator==(const Node&) const = default;
  };

  bool operator==(const Shape&) const = default;

  std::vector<Node> nodes;
  std::vector<NodeId> children;  // of each edge of each node in turn
  uint32_t widest = 0;           // the most edges of any node
};

enum class Combine : uint8_t { kSum, kBest };

// A part of a circuit that supplies its own passes, such as a dense table. It keeps nothing between calls.
class Block {
 public:
  using Values = std::span<const Probability>;

  virtual ~Block() = default;

  virtual size_t OutputCount() const = 0;
  virtual void Evaluate(Combine combine, Values inputs, std::span<Probability> outputs) const = 0;
  // From the derivatives of the root by the outputs, those by the inputs. They start as zero.
  virtual void Differentiate(Values inputs, Values by_outputs, std::span<Probability> by_inputs) const = 0;
  // Appends the indexes of the inputs that the best term of an output multiplies.
  virtual void FollowBest(Values inputs, size_t output, std::vector<uint32_t>& used) const = 0;
};

class Circuit {
 public:
  // The first two weights are constants.
  static constexpr uint32_t kOne = 0;
  static constexpr uint32_t kZero = 1;
  static constexpr uint32_t kFirstWeight = 2;

  struct Edge {
    uint32_t weight = kOne;
    NodeId left = Shape::kUnit;
    NodeId right = Shape::kUnit;
  };
  struct PlacedBlock {
    std::unique_ptr<Block> block;
    std::vector<NodeId> inputs;
    NodeId first_output;
    uint32_t first_input_number;  // the operand of that node
  };

  // The best pass takes the greatest of the edges. With no edge, the node is zero.
  NodeId AddSum(std::span<const Edge> edges);
  NodeId AddProduct(Edge edge) { return AddSum({&edge, 1}); }
  // A node for a value that is computed elsewhere, such as an observed density. Inputs are numbered as they are added.
  NodeId AddInput();
  // Returns the node of its first output; the others follow.
  NodeId AddBlock(std::unique_ptr<Block> block, std::vector<NodeId> inputs);
  void Clear();

  NodeId LastNode() const { return static_cast<NodeId>(shape_.nodes.size()); }
  uint32_t InputCount() const { return input_count_; }
  size_t EdgeCount() const { return operands_.size() - input_count_; }
  const Shape& GetShape() const { return shape_; }
  // Of each node in turn.
  std::span<const uint32_t> Operands() const { return operands_; }
  std::span<const PlacedBlock> Blocks() const { return blocks_; }

 private:
  NodeId AddNode(Shape::Node node);

  Shape shape_;
  std::vector<uint32_t> operands_;
  std::vector<PlacedBlock> blocks_;
  uint32_t input_count_ = 0;
};

}  // namespace pvm
