#include "lib/learn/passes.h"

#include <algorithm>
#include <tuple>

#include "semirings/circuit/lanes.h"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace pvm::em {
namespace {

using lanes::All;
using lanes::kWidth;
using lanes::Load;
using lanes::Vector;

template <class Real>
struct NodeState {
  Scaled<Real> value;
  Real sum;   // of its edges' terms
  Real flow;  // its expected number of uses
};

template <class Real>
struct GraphMemory {
  std::vector<NodeState<Real>> nodes;
  // A vector type loses its alignment as an element of a container, unless it is wrapped.
  struct alignas(sizeof(Real)) Slot {
    Real real;
  };
  std::vector<Slot> terms;      // by edge: its value, on the scale of the largest edge of its node
  std::vector<Slot> exponents;  // of the edges of one node
};

template <class Item>
void GrowTo(std::vector<Item>& items, size_t size) {
  if (items.size() < size) items.resize(size);
}

}  // namespace

struct Passes::Memory {
  std::tuple<GraphMemory<double>, GraphMemory<Vector>> graphs;
  std::vector<Scaled<double>> weights;
  std::vector<double> weight_flows;  // kLanes for each weight, so that lanes do not wait for each other
  std::vector<Scaled<double>> densities;
  std::vector<double> density_flows;
  std::vector<Scaled<Vector>> roots;  // by batch
};

namespace {

// A batch's part of the arrays of its chunk.
struct BatchData {
  const uint32_t* operands;
  const uint8_t* is_uniform;
};

// Both passes over one batch. The cursors move up through the shape in the first, and back down in the second.
template <class Real>
class BatchPasses {
 public:
  PVM_INLINE BatchPasses(const Chunk::Batch& batch, BatchData data, Passes::Memory& memory)
      : shape_(*batch.shape),
        weights_(memory.weights.data()),
        weight_flows_(memory.weight_flows.data()),
        densities_(memory.densities.data()),
        density_flows_(memory.density_flows.data()),
        is_uniform_(data.is_uniform),
        child_(shape_.children.data()),
        operand_(data.operands) {
    auto& graph = std::get<GraphMemory<Real>>(memory.graphs);
    GrowTo(graph.nodes, shape_.nodes.size() + 1);
    GrowTo(graph.terms, batch.operand_count);
    GrowTo(graph.exponents, shape_.widest);
    nodes_ = graph.nodes.data();
    term_ = graph.terms.data();
    exponents_ = graph.exponents.data();
  }

  // Returns the value of the root.
  PVM_INLINE const Scaled<Real>& Inside() {
    NodeState<Real>* state = nodes_;
    state->value = {All<Real>(1), Real{}};
    state->flow = Real{};
    const uint8_t* is_uniform = is_uniform_;
    for (const Shape::Node node : shape_.nodes) {
      (++state)->flow = Real{};
      if (node.edge_count == 0) {
        state->value = lanes::Gather<Real>(densities_, operand_);
        operand_ += kWidth<Real>;
      } else if (kWidth<Real> > 1 && *is_uniform != 0) {
        SumEdges<true>(node, *state);
      } else {
        SumEdges<false>(node, *state);
      }
      ++is_uniform;
    }
    return state->value;
  }

  PVM_INLINE void Outside(Real counts) {
    nodes_[shape_.nodes.size()].flow = counts;
    for (size_t number = shape_.nodes.size(); number != 0; --number) {
      const Shape::Node node = shape_.nodes[number - 1];
      if (node.edge_count == 0) {
        operand_ -= kWidth<Real>;
        Scatter(nodes_[number].flow, density_flows_, 1, 0);
      } else if (kWidth<Real> > 1 && is_uniform_[number - 1] != 0) {
        SplitFlow<true>(node, nodes_[number]);
      } else {
        SplitFlow<false>(node, nodes_[number]);
      }
    }
  }

 private:
  using Slot = typename GraphMemory<Real>::Slot;

  template <bool kIsUniform>
  PVM_INLINE void SumEdges(Shape::Node node, NodeState<Real>& state) {
    if (node.arity == 1) return SumEdges<kIsUniform, 1>(node.edge_count, state);
    if (node.arity == 2) return SumEdges<kIsUniform, 2>(node.edge_count, state);
    SumEdges<kIsUniform, 0>(node.edge_count, state);
  }

  template <bool kIsUniform>
  PVM_INLINE void SplitFlow(Shape::Node node, const NodeState<Real>& state) {
    if (node.arity == 1) return SplitFlow<kIsUniform, 1>(node.edge_count, state);
    if (node.arity == 2) return SplitFlow<kIsUniform, 2>(node.edge_count, state);
    SplitFlow<kIsUniform, 0>(node.edge_count, state);
  }

  template <bool kIsUniform, size_t kArity>
  PVM_INLINE void SumEdges(size_t edge_count, NodeState<Real>& state) {
    Real largest = All<Real>(kZeroExponent);
    for (size_t edge = 0; edge < edge_count; ++edge, operand_ += kWidth<Real>) {
      const Scaled<double>& first = weights_[*operand_];
      Scaled<Real> product = kIsUniform ? Scaled<Real>{All<Real>(first.mantissa), All<Real>(first.exponent)}
                                        : lanes::Gather<Real>(weights_, operand_);
      for (size_t index = 0; index != kArity; ++index) {
        const Scaled<Real>& factor = nodes_[*child_++].value;
        product.mantissa *= factor.mantissa;
        product.exponent += factor.exponent;
      }
      term_[edge].real = product.mantissa;
      exponents_[edge].real = product.exponent;
      largest = lanes::Max(largest, product.exponent);
    }
    Real sum = All<Real>(0x1p-512);  // so that a node of value zero divides like any other
    for (size_t edge = 0; edge < edge_count; ++edge, ++term_) {
      term_->real *= lanes::PowerOfTwo(exponents_[edge].real - largest);
      sum += term_->real;
    }
    state.sum = sum;
    state.value = lanes::Normalise(sum, largest);
  }

  template <bool kIsUniform, size_t kArity>
  PVM_INLINE void SplitFlow(size_t edge_count, const NodeState<Real>& state) {
    const Real flow_per_term = state.flow / state.sum;
    for (size_t edge = 0; edge < edge_count; ++edge) {
      const Real flow = flow_per_term * (--term_)->real;
      for (size_t index = 0; index != kArity; ++index) nodes_[*--child_].flow += flow;
      operand_ -= kWidth<Real>;
      if constexpr (kIsUniform) {
        double* const totals = weight_flows_ + size_t{*operand_} * kLanes;
        lanes::Store(totals, Load<Real>(totals) + flow);
      } else {
        Scatter(flow, weight_flows_, kLanes, 1);
      }
    }
  }

  // Adds each lane of `flow` to the total of its operand.
  PVM_INLINE void Scatter(Real flow, double* totals, size_t operand_stride, size_t lane_stride) const {
#pragma GCC unroll 4
    for (size_t lane = 0; lane < kWidth<Real>; ++lane) {
      totals[operand_[lane] * operand_stride + lane * lane_stride] += lanes::Lane(flow, lane);
    }
  }

  const Shape& shape_;
  const Scaled<double>* weights_;
  double* weight_flows_;
  const Scaled<double>* densities_;
  double* density_flows_;
  NodeState<Real>* nodes_;
  Slot* exponents_;
  const uint8_t* is_uniform_;

  const uint32_t* child_;
  const uint32_t* operand_;
  Slot* term_;
};

// Leaves the value of the root in the first lanes of `root`, and 1 in the others.
template <class Real>
PVM_INLINE void RunBatch(const Chunk::Batch& batch, BatchData data, Passes::Memory& memory, Scaled<Vector>& root) {
  BatchPasses<Real> passes(batch, data, memory);
  const Scaled<Real>& value = passes.Inside();
  root.mantissa = lanes::Widen(value.mantissa, 1);
  root.exponent = lanes::Widen(value.exponent, 0);
  passes.Outside(Load<Real>(batch.counts.data()));
}

// This is a loop of its own, so that the processor can overlap the long chains of many logarithms.
PVM_INLINE void SumLogLikelihood(const Chunk& chunk, const Scaled<Vector>* roots, ChunkSums& sums) {
  Vector sum = {};
  for (size_t index = 0; index < chunk.batches.size(); ++index) {
    const Chunk::Batch& batch = chunk.batches[index];
    sum += Load<Vector>(batch.counts.data()) * lanes::Log(roots[index]);
    if (lanes::Total(roots[index].exponent) > kZeroExponent / 2) continue;
    for (size_t lane = 0; lane < batch.lanes; ++lane) {
      if (roots[index].exponent[lane] > kZeroExponent / 2) continue;
      sums.impossible_example = std::min(sums.impossible_example, batch.examples[lane]);
    }
  }
  sums.log_likelihood = lanes::Total(sum);
}

PVM_INLINE void EvaluateDensities(const Chunk::Series& series, const DensityForm& density, Scaled<double>* densities) {
  for (size_t row = 0; row < series.stride; row += kLanes) {
    const double* const values = &series.values[row];
    auto power = All<Vector>(density.offset);
    for (size_t column = 0; column < density.slope.size(); ++column) {
      power += density.slope[column] * Load<Vector>(values + column * series.stride);
    }
    const double* entry = density.root.data();
    for (size_t axis = 0; axis < density.centre.size(); ++axis) {
      Vector distance = {};
      for (size_t column = 0; column <= axis; ++column) {
        distance += *entry++ * (Load<Vector>(values + column * series.stride) - density.centre[column]);
      }
      power -= distance * distance;
    }
    const Scaled<Vector> value = lanes::Exp2(power);
#pragma GCC unroll 4
    for (size_t lane = 0; lane < kLanes; ++lane) densities[row + lane] = {value.mantissa[lane], value.exponent[lane]};
  }
}

// The mean comes first, and then the scatter about it.
PVM_INLINE void SumMoments(const Chunk::Series& series, const double* flows, Draws& draws) {
  const size_t width = series.Width();
  draws.mean.resize(width);
  draws.scatter.resize(width * width);
  for (size_t column = 0; column < width; ++column) {
    const double* const values = series.Column(column).data();
    Vector weight = {};
    Vector sum = {};
    for (size_t row = 0; row < series.stride; row += kLanes) {
      weight += Load<Vector>(flows + row);
      sum += Load<Vector>(flows + row) * Load<Vector>(values + row);
    }
    draws.weight = lanes::Total(weight);
    if (draws.weight == 0) return;
    draws.mean[column] = lanes::Total(sum) / draws.weight;
  }
  for (size_t first = 0; first < width; ++first) {
    for (size_t second = 0; second <= first; ++second) {
      const double* const left = series.Column(first).data();
      const double* const right = series.Column(second).data();
      Vector sum = {};
      for (size_t row = 0; row < series.stride; row += kLanes) {
        sum += Load<Vector>(flows + row) * (Load<Vector>(left + row) - draws.mean[first]) *
               (Load<Vector>(right + row) - draws.mean[second]);
      }
      draws.scatter[first * width + second] = draws.scatter[second * width + first] = lanes::Total(sum);
    }
  }
}

PVM_INLINE void RunChunk(const Chunk& chunk, const PassInput& input, Passes::Memory& memory, ChunkSums& sums) {
  for (const Chunk::Series& series : chunk.series) {
    EvaluateDensities(series, input.densities[IndexOf(series.choice)], &memory.densities[series.first]);
  }
  BatchData data{chunk.operands.data(), chunk.is_uniform.data()};
  Scaled<Vector>* root = memory.roots.data();
  for (const Chunk::Batch& batch : chunk.batches) {
    if (batch.lanes == 1) {
      RunBatch<double>(batch, data, memory, *root++);
    } else {
      RunBatch<Vector>(batch, data, memory, *root++);
    }
    data.operands += size_t{batch.lanes} * batch.operand_count;
    data.is_uniform += batch.shape->nodes.size();
  }
  SumLogLikelihood(chunk, memory.roots.data(), sums);
  for (size_t index = 0; index < chunk.series.size(); ++index) {
    SumMoments(chunk.series[index], &memory.density_flows[chunk.series[index].first], sums.draws[index]);
  }
  for (size_t index = 0; index < chunk.weights.size(); ++index) {
    sums.uses[index] = lanes::Total(Load<Vector>(&memory.weight_flows[index * kLanes]));
  }
}

#ifdef __x86_64__
bool HasAvx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }
#define PVM_AVX2 [[gnu::target("avx2,fma")]]

// While it lives, results below 1e-308 become 0. Such shares of a count are common, and slow on many processors.
class SubnormalFlush {
 public:
  SubnormalFlush() { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
  ~SubnormalFlush() { _MM_SET_FLUSH_ZERO_MODE(mode_); }

 private:
  unsigned mode_ = _MM_GET_FLUSH_ZERO_MODE();
};
#else
bool HasAvx2() { return false; }
#define PVM_AVX2
struct SubnormalFlush {};
#endif

PVM_AVX2 void RunChunkWithAvx2(const Chunk& chunk, const PassInput& input, Passes::Memory& memory, ChunkSums& sums) {
  RunChunk(chunk, input, memory, sums);
}

}  // namespace

Passes::Passes(Code code) : uses_avx2_(code == Code::kFastest && HasAvx2()), memory_(std::make_unique<Memory>()) {}
Passes::~Passes() = default;
Passes::Passes(Passes&&) noexcept = default;

void Passes::Run(const Chunk& chunk, const PassInput& input, ChunkSums& sums) {
  Memory& memory = *memory_;
  memory.weights.resize(chunk.weights.size());
  std::ranges::transform(chunk.weights, memory.weights.begin(),
                         [&](WeightId id) { return input.weights[IndexOf(id)]; });
  memory.weight_flows.assign(chunk.weights.size() * kLanes, 0);
  GrowTo(memory.densities, chunk.observation_count);
  memory.density_flows.assign(chunk.observation_count, 0);
  GrowTo(memory.roots, chunk.batches.size());

  sums.impossible_example = Tally::kNoExample;
  sums.uses.resize(chunk.weights.size());
  sums.draws.resize(chunk.series.size());

  [[maybe_unused]] const SubnormalFlush flush;
  if (uses_avx2_) {
    RunChunkWithAvx2(chunk, input, memory, sums);
  } else {
    RunChunk(chunk, input, memory, sums);
  }
}

}  // namespace pvm::em
