#include "semirings/circuit/batch_passes.h"

#include <algorithm>
#include <numbers>
#include <tuple>

#include "semirings/circuit/passes.h"
#include "semirings/circuit/vector_code.h"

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
  static constexpr bool kKeepsTerms = true;

  PVM_INLINE void Start(const Scaled<Real>& joined, const Real& term_sum) {
    value = joined;
    sum = term_sum;
    flow = Real{};
  }

  Scaled<Real> value;
  Real sum;   // of its edges' terms
  Real flow;  // its expected number of uses
};

template <class Real>
struct GraphMemory {
  std::vector<NodeState<Real>> nodes;
  std::vector<Slot<Real>> terms;
  std::vector<Slot<Real>> exponents;
};

template <class Item>
void GrowTo(std::vector<Item>& items, size_t size) {
  if (items.size() < size) items.resize(size);
}

}  // namespace

struct BatchPasses::Memory {
  std::tuple<GraphMemory<double>, GraphMemory<Vector>> graphs;
  std::vector<Scaled<double>> weights;
  std::vector<double> weight_flows;  // kLanes for each weight, so that lanes do not wait for each other
  std::vector<Scaled<double>> densities;
  std::vector<double> density_flows;
  std::vector<double> logs;           // of the densities of one series
  std::vector<Scaled<Vector>> roots;  // by batch
};

namespace {

// A batch's part of the arrays of its chunk.
struct BatchData {
  const uint32_t* operands;
  const uint8_t* is_uniform;
};

template <class Real, Combine kCombine>
struct FlowsDown {
  PVM_INLINE void AtInput(const NodeState<Real>& state, const uint32_t* operand) const {
    Scatter(state.flow, operand, density_flows, 1, 0);
  }

  template <size_t kArity, bool kIsUniform>
  PVM_INLINE void AtSum(const NodeState<Real>& state, NodeEdges<Real, kArity, kIsUniform> edges) const {
    const Real flow_per_term = state.flow / state.sum;
    [[maybe_unused]] Real unclaimed = state.flow;
    for (size_t step = edges.count; step-- != 0;) {
      const size_t edge = kCombine == Combine::kSum ? step : edges.count - 1 - step;
      Real flow = flow_per_term * edges.terms[edge].real;
      if constexpr (kCombine == Combine::kBest) {
        flow = edges.terms[edge].real >= state.sum * (1 - 1e-14) ? unclaimed : Real{};  // a tie goes to the first
        unclaimed -= flow;
      }
      for (size_t index = 0; index != kArity; ++index) nodes[edges.children[edge * kArity + index]].flow += flow;
      const uint32_t* const operand = edges.operands + edge * kWidth<Real>;
      if constexpr (kIsUniform) {
        double* const totals = weight_flows + size_t{*operand} * kLanes;
        lanes::Store(totals, Load<Real>(totals) + flow);
      } else {
        Scatter(flow, operand, weight_flows, kLanes, 1);
      }
    }
  }

  // Adds each lane of `flow` to the total of its operand.
  PVM_INLINE static void Scatter(Real flow, const uint32_t* operand, double* totals, size_t operand_stride,
                                 size_t lane_stride) {
#pragma GCC unroll 4
    for (size_t lane = 0; lane < kWidth<Real>; ++lane) {
      totals[operand[lane] * operand_stride + lane * lane_stride] += lanes::Lane(flow, lane);
    }
  }

  NodeState<Real>* nodes;
  double* weight_flows;
  double* density_flows;
};

// Leaves the value of the root in the first lanes of `root`, and 1 in the others.
template <class Real, Combine kCombine>
PVM_INLINE void RunBatch(const Chunk::Batch& batch, BatchData data, BatchPasses::Memory& memory, Scaled<Vector>& root) {
  const auto last = static_cast<NodeId>(batch.shape->nodes.size());
  auto& graph = std::get<GraphMemory<Real>>(memory.graphs);
  GrowTo(graph.nodes, last + 1);
  GrowTo(graph.terms, batch.operand_count);
  GrowTo(graph.exponents, batch.shape->widest);
  Passes<Real, NodeState<Real>> passes({batch.shape, data.operands, data.is_uniform, memory.weights.data(),
                                        memory.densities.data(), graph.nodes.data(), graph.terms.data(),
                                        graph.exponents.data()});
  passes.template GoUpTo<kCombine>(last);
  root.mantissa = lanes::Widen(graph.nodes[last].value.mantissa, 1);
  root.exponent = lanes::Widen(graph.nodes[last].value.exponent, 0);
  graph.nodes[last].flow = Load<Real>(batch.counts.data());
  const FlowsDown<Real, kCombine> down = {graph.nodes.data(), memory.weight_flows.data(), memory.density_flows.data()};
  passes.GoDownTo(Shape::kUnit, down);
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

PVM_INLINE void EvaluateDensities(const Chunk::Series& series, const DensityForm& density, std::vector<double>& logs,
                                  Scaled<double>* densities) {
  if (density.pointwise) {
    GrowTo(logs, series.stride);
    LogDensities(*density.pointwise, series.Column(0), logs);
  }
  for (size_t row = 0; row < series.stride; row += kLanes) {
    const double* const values = &series.values[row];
    Vector power = density.pointwise ? Load<Vector>(&logs[row]) * std::numbers::log2e : All<Vector>(density.offset);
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

void CollectPoints(const Chunk::Series& series, const double* flows, Draws& draws) {
  draws.weight = 0;
  for (size_t row = 0; row < series.size; ++row) draws.AddPoint(series.values[row], flows[row]);
}

template <Combine kCombine>
PVM_INLINE void RunChunk(const Chunk& chunk, const PassInput& input, BatchPasses::Memory& memory, ChunkSums& sums) {
  for (const Chunk::Series& series : chunk.series) {
    EvaluateDensities(series, input.densities[IndexOf(series.choice)], memory.logs, &memory.densities[series.first]);
  }
  BatchData data{chunk.operands.data(), chunk.is_uniform.data()};
  Scaled<Vector>* root = memory.roots.data();
  for (const Chunk::Batch& batch : chunk.batches) {
    if (batch.lanes == 1) {
      RunBatch<double, kCombine>(batch, data, memory, *root++);
    } else {
      RunBatch<Vector, kCombine>(batch, data, memory, *root++);
    }
    data.operands += size_t{batch.lanes} * batch.operand_count;
    data.is_uniform += batch.shape->nodes.size();
  }
  SumLogLikelihood(chunk, memory.roots.data(), sums);
  for (size_t index = 0; index < chunk.series.size(); ++index) {
    const Chunk::Series& series = chunk.series[index];
    const std::optional<Distribution>& pointwise = input.densities[IndexOf(series.choice)].pointwise;
    if (pointwise && pointwise->IsObservedOnly()) {
      CollectPoints(series, &memory.density_flows[series.first], sums.draws[index]);
    } else {
      SumMoments(series, &memory.density_flows[series.first], sums.draws[index]);
    }
  }
  for (size_t index = 0; index < chunk.weights.size(); ++index) {
    sums.uses[index] = lanes::Total(Load<Vector>(&memory.weight_flows[index * kLanes]));
  }
}

#ifdef __x86_64__
// While it lives, results below 1e-308 become 0. Such shares of a count are common, and slow on many processors.
class SubnormalFlush {
 public:
  SubnormalFlush() { _MM_SET_FLUSH_ZERO_MODE(_MM_FLUSH_ZERO_ON); }
  ~SubnormalFlush() { _MM_SET_FLUSH_ZERO_MODE(mode_); }

 private:
  unsigned mode_ = _MM_GET_FLUSH_ZERO_MODE();
};
#else
struct SubnormalFlush {};
#endif

template <Combine kCombine>
PVM_AVX2 void RunChunkWithAvx2(const Chunk& chunk, const PassInput& input, BatchPasses::Memory& memory,
                               ChunkSums& sums) {
  RunChunk<kCombine>(chunk, input, memory, sums);
}

}  // namespace

BatchPasses::BatchPasses(Code code)
    : uses_avx2_(code == Code::kFastest && HasAvx2()), memory_(std::make_unique<Memory>()) {}
BatchPasses::~BatchPasses() = default;
BatchPasses::BatchPasses(BatchPasses&&) noexcept = default;

void BatchPasses::Run(const Chunk& chunk, const PassInput& input, ChunkSums& sums) {
  Memory& memory = *memory_;
  memory.weights.resize(chunk.weights.size());
  std::ranges::transform(chunk.weights, memory.weights.begin(), [&](uint32_t weight) { return input.weights[weight]; });
  memory.weight_flows.assign(chunk.weights.size() * kLanes, 0);
  GrowTo(memory.densities, chunk.observation_count);
  memory.density_flows.assign(chunk.observation_count, 0);
  GrowTo(memory.roots, chunk.batches.size());

  sums.impossible_example = Tally::kNoExample;
  sums.uses.resize(chunk.weights.size());
  sums.draws.resize(chunk.series.size());

  [[maybe_unused]] const SubnormalFlush flush;
  const bool sums_all = input.combine == Combine::kSum;
  if (uses_avx2_) {
    (sums_all ? RunChunkWithAvx2<Combine::kSum> : RunChunkWithAvx2<Combine::kBest>)(chunk, input, memory, sums);
  } else if (sums_all) {
    RunChunk<Combine::kSum>(chunk, input, memory, sums);
  } else {
    RunChunk<Combine::kBest>(chunk, input, memory, sums);
  }
}

}  // namespace pvm::em
