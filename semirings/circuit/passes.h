// The passes over a circuit, written once for one circuit (Real is double) and for several of one shape (Real is a
// vector, with a lane for each).
//
// Going up is the value pass or, where nodes take their greatest edge, the best pass. Going down hands something from
// each node to its children and weights: expected uses, derivatives, or the uses of the best term.
#pragma once

#include <cstddef>
#include <cstdint>

#include "semirings/circuit/circuit.h"
#include "semirings/circuit/lanes.h"

namespace pvm {

// A vector type loses its alignment as an element of a container, unless it is wrapped.
template <class Real>
struct alignas(sizeof(Real)) Slot {
  Real real;
};

// What the passes read, and their memory. `State` has a `value`, and whatever goes down.
template <class Real, class State>
struct PassArrays {
  const Shape* shape;
  const uint32_t* operands;   // with the lanes interleaved
  const uint8_t* is_uniform;  // by node, if there are lanes: whether its edges have the same weights in all
  const Scaled<double>* weights;
  const Scaled<double>* inputs;
  State* states;          // by node
  Slot<Real>* terms;      // the value of each edge, on the scale of the largest edge of its node
  Slot<Real>* exponents;  // for the edges of one node
};

// The edges of one node, as the pass down meets them.
template <class Real, size_t kArity, bool kIsUniform>
struct NodeEdges {
  size_t count;
  const uint32_t* operands;
  const NodeId* children;
  const Slot<Real>* terms;
};

// The cursors move up through the shape in the first pass, and back down in the second. Either may be done in parts.
// Unless State::kKeepsTerms, `terms` need only hold one node's.
template <class Real, class State>
class Passes {
 public:
  PVM_INLINE explicit Passes(const PassArrays<Real, State>& arrays)
      : arrays_(arrays),
        nodes_(arrays.shape->nodes.data()),
        child_(arrays.shape->children.data()),
        operand_(arrays.operands),
        term_(arrays.terms) {
    arrays_.states[Shape::kUnit].Start({lanes::All<Real>(1), Real{}}, Real{});
  }

  template <Combine kCombine>
  PVM_INLINE void GoUpTo(NodeId last) {
    for (; done_ != last; ++done_) {
      const Shape::Node node = nodes_[done_];
      State& state = arrays_.states[done_ + 1];
      if (node.edge_count == 0) {
        state.Start(lanes::Gather<Real>(arrays_.inputs, operand_), Real{});
        operand_ += kWidth;
      } else if (kWidth > 1 && arrays_.is_uniform[done_] != 0) {
        Join<kCombine, true>(node, state);
      } else {
        Join<kCombine, false>(node, state);
      }
    }
  }

  // Shows `down` each node above `last`, parents first.
  template <class Down>
  PVM_INLINE void GoDownTo(NodeId last, Down& down) {
    for (; done_ != last; --done_) {
      const Shape::Node node = nodes_[done_ - 1];
      if (node.edge_count == 0) {
        down.AtInput(arrays_.states[done_], operand_ -= kWidth);
      } else if (kWidth > 1 && arrays_.is_uniform[done_ - 1] != 0) {
        Split<true>(node, down);
      } else {
        Split<false>(node, down);
      }
    }
  }

 private:
  static constexpr size_t kWidth = lanes::kWidth<Real>;

  template <Combine kCombine, bool kIsUniform>
  PVM_INLINE void Join(Shape::Node node, State& state) {
    if (node.arity == 1) return Join<kCombine, kIsUniform, 1>(node, state);
    if (node.arity == 2) return Join<kCombine, kIsUniform, 2>(node, state);
    Join<kCombine, kIsUniform, 0>(node, state);
  }

  template <bool kIsUniform, class Down>
  PVM_INLINE void Split(Shape::Node node, Down& down) {
    if (node.arity == 1) return Split<kIsUniform, 1>(node, down);
    if (node.arity == 2) return Split<kIsUniform, 2>(node, down);
    Split<kIsUniform, 0>(node, down);
  }

  template <Combine kCombine, bool kIsUniform, size_t kArity>
  PVM_INLINE void Join(Shape::Node node, State& state) {
    Real largest = lanes::All<Real>(kZeroExponent);
    for (size_t edge = 0; edge < node.edge_count; ++edge, operand_ += kWidth) {
      const Scaled<double>& first = arrays_.weights[*operand_];
      Scaled<Real> product = kIsUniform
                                 ? Scaled<Real>{lanes::All<Real>(first.mantissa), lanes::All<Real>(first.exponent)}
                                 : lanes::Gather<Real>(arrays_.weights, operand_);
      for (size_t index = 0; index != kArity; ++index) product = product * arrays_.states[*child_++].value;
      term_[edge].real = product.mantissa;
      arrays_.exponents[edge].real = product.exponent;
      largest = lanes::Max(largest, product.exponent);
    }
    Real sum = lanes::All<Real>(0x1p-512);  // so that a node of value zero divides like any other
    for (size_t edge = 0; edge < node.edge_count; ++edge) {
      const Real term = term_[edge].real *= lanes::PowerOfTwo(arrays_.exponents[edge].real - largest);
      sum = kCombine == Combine::kSum ? sum + term : lanes::Max(sum, term);
    }
    if (State::kKeepsTerms) term_ += node.edge_count;
    state.Start(lanes::Normalise(sum, largest), sum);
  }

  template <bool kIsUniform, size_t kArity, class Down>
  PVM_INLINE void Split(Shape::Node node, Down& down) {
    operand_ -= node.edge_count * kWidth;
    child_ -= node.edge_count * kArity;
    if (State::kKeepsTerms) term_ -= node.edge_count;
    down.AtSum(arrays_.states[done_], NodeEdges<Real, kArity, kIsUniform>{node.edge_count, operand_, child_, term_});
  }

  PassArrays<Real, State> arrays_;
  const Shape::Node* nodes_;
  size_t done_ = 0;  // the nodes below the cursors
  const NodeId* child_;
  const uint32_t* operand_;
  Slot<Real>* term_;
};

}  // namespace pvm
