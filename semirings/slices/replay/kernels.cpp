#include "semirings/slices/replay/kernels.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>

#include "semirings/circuit/vector_code.h"

namespace pvm::slices {
namespace {

using lanes::Max;
using lanes::Store;
using lanes::Vector;

// Eight steps rarely move a slice by more than a double's range, and finding its largest lane is slow.
constexpr size_t kStepsPerScaling = 8;

PVM_INLINE Vector VectorAt(const double* from) { return lanes::Load<Vector>(from); }
PVM_INLINE Vector Spread(double value) { return lanes::All<Vector>(value); }
PVM_INLINE double Largest(Vector real) { return Max(Max(real[0], real[1]), Max(real[2], real[3])); }

template <Algebra kAlgebra, class Real>
PVM_INLINE Real Joined(Real left, Real right) {
  return kAlgebra == Algebra::kSumProduct ? left + right : Max(left, right);
}

template <Algebra kAlgebra, class Real>
PVM_INLINE Real Multiplied(Real left, Real right) {
  return kAlgebra == Algebra::kMaxMin ? (left < right ? left : right) : left * right;
}

// One expression, so that it may be fused: a tiny product then raises no flag unless the sum is tiny too.
template <Algebra kAlgebra, class Real>
PVM_INLINE Real WithProduct(Real sum, Real left, Real right) {
  if constexpr (kAlgebra == Algebra::kSumProduct) {
    return sum + left * right;
  } else {
    return Max(sum, Multiplied<kAlgebra>(left, right));
  }
}

// A short panel keeps two sums for each row, as one would wait for each addition.
template <Algebra kAlgebra, size_t kVectors>
PVM_INLINE void ApplyPanel(const double* panel, size_t stride, size_t column_count, const double* input,
                           double* output) {
  constexpr size_t kSets = kVectors <= 4 ? 2 : 1;
  Vector sums[kSets][kVectors] = {};
  size_t column = 0;
  for (; column + kSets <= column_count; column += kSets) {
#pragma GCC unroll 2
    for (size_t set = 0; set < kSets; ++set) {
      const Vector factor = Spread(input[column + set]);
#pragma GCC unroll 8
      for (size_t i = 0; i < kVectors; ++i) {
        sums[set][i] =
            WithProduct<kAlgebra>(sums[set][i], VectorAt(panel + (column + set) * stride + i * kLanes), factor);
      }
    }
  }
#pragma GCC unroll 8
  for (size_t i = 0; i < kVectors; ++i) {
    Vector sum = kSets == 1 ? sums[0][i] : Joined<kAlgebra>(sums[0][i], sums[kSets - 1][i]);
    if (column < column_count)
      sum = WithProduct<kAlgebra>(sum, VectorAt(panel + column * stride + i * kLanes), Spread(input[column]));
    Store(output + i * kLanes, sum);
  }
}

template <Algebra kAlgebra>
PVM_INLINE void ApplyDense(const double* matrix, size_t height, size_t column_count, const double* input,
                           double* output) {
  for (; height >= kPanelRows; height -= kPanelRows, matrix += kPanelRows * column_count, output += kPanelRows) {
    ApplyPanel<kAlgebra, kPanelRows / kLanes>(matrix, kPanelRows, column_count, input, output);
  }
  size_t row = 0;
  if ((height & 4 * kLanes) != 0) {
    ApplyPanel<kAlgebra, 4>(matrix, height, column_count, input, output);
    row += 4 * kLanes;
  }
  if ((height & 2 * kLanes) != 0) {
    ApplyPanel<kAlgebra, 2>(matrix + row, height, column_count, input, output + row);
    row += 2 * kLanes;
  }
  if (row < height) ApplyPanel<kAlgebra, 1>(matrix + row, height, column_count, input, output + row);
}

template <Algebra kAlgebra>
PVM_INLINE void ApplyBlock(const Block& block, const double* input, double* output) {
  const size_t height = Padded(block.rows.Size());
  if (block.is_dense) return ApplyDense<kAlgebra>(block.matrix.data(), height, block.columns.Size(), input, output);
  for (size_t row = 0; row < height; row += kLanes) Store(output + row, Vector{});
  const double* weight = block.matrix.data();
  for (const Block::Entry entry : block.entries) {
    output[entry.row] = WithProduct<kAlgebra>(output[entry.row], *weight++, input[entry.column]);
  }
}

// Returns where the product is.
template <Algebra kAlgebra>
PVM_INLINE const double* Weighed(const double* values, const SideWeights& side, size_t time, size_t width,
                                 double* output) {
  if (side.first == nullptr) return values;
  const double* const weights = side.At(time);
  for (size_t i = 0; i < width; i += kLanes)
    Store(output + i, Multiplied<kAlgebra>(VectorAt(values + i), VectorAt(weights + i)));
  return output;
}

// The values of a side's places, which are the first lanes of `child` if it is plain. The lanes of `own` come after
// `child_width` of those.
PVM_INLINE const double* Gathered(const Side& side, const double* child, const double* own, size_t child_width,
                                  double* output) {
  if (side.is_plain) return child;
  Store(output + Padded(side.Size()) - kLanes, Vector{});
  for (size_t i = 0; i < side.Size(); ++i) {
    output[i] = side.lanes[i] < child_width ? child[side.lanes[i]] : own[side.lanes[i] - child_width];
  }
  return output;
}

// The power of two that brings a value near 1.
PVM_INLINE double FactorFor(double largest, int64_t& exponent) {
  constexpr int64_t kBias = 1023;
  const int64_t power = std::min(static_cast<int64_t>(std::bit_cast<uint64_t>(largest) >> 52) - kBias, kBias - 1);
  if (largest == 0) return 1;
  exponent += power;
  return std::bit_cast<double>((kBias - power) << 52);
}

// The scratch memory of a run. Each part can hold the slice, its child or any side.
struct KernelParts {
  static constexpr size_t kCount = 6;

  KernelParts(double* scratch, size_t size)
      : own(scratch),
        columns(own + size),
        rows(columns + size),
        own_outside(rows + size),
        row_outside(own_outside + size),
        column_outside(row_outside + size) {}

  double* own;
  double* columns;
  double* rows;
  double* own_outside;
  double* row_outside;
  double* column_outside;
};

template <Algebra kAlgebra>
PVM_INLINE int64_t InsideOfAnySize(const KernelRun& run, const KernelParts& parts) {
  const std::span<const Block> blocks = run.blocks->All();
  const size_t width = Padded(run.lane_count);
  int64_t exponent = 0;
  for (size_t time = run.count; time-- > 0;) {
    double* const values = run.values + time * run.stride;
    const double* result = parts.own;
    if (blocks.empty() || !blocks.front().rows.is_plain) {
      for (size_t i = 0; i < width; i += kLanes) Store(parts.own + i, Vector{});
    }
    const SideWeights* weights = run.weights;
    for (const Block& block : blocks) {
      const double* input =
          Gathered(block.columns, values + run.stride, parts.own, run.blocks->ChildWidth(), parts.columns);
      input = Weighed<kAlgebra>(input, weights[1], time, Padded(block.columns.Size()), parts.columns);
      ApplyBlock<kAlgebra>(block, input, parts.rows);
      double* const target = block.rows.is_plain ? values : parts.rows;
      const double* const rows = Weighed<kAlgebra>(parts.rows, weights[0], time, Padded(block.rows.Size()), target);
      weights += 2;
      if (block.rows.is_plain) result = rows;
      for (size_t row = 0; !block.rows.is_plain && row < block.rows.Size(); ++row) {
        parts.own[block.rows.lanes[row]] = Joined<kAlgebra>(parts.own[block.rows.lanes[row]], rows[row]);
      }
    }
    double factor = 1;
    if (kAlgebra != Algebra::kMaxMin && (run.first_time + time) % kStepsPerScaling == 0) {
      Vector largest{};
      for (size_t i = 0; i < width; i += kLanes) largest = Max(largest, VectorAt(result + i));
      factor = FactorFor(Largest(largest), exponent);
    }
    run.factors[time] = factor;
    for (size_t i = 0; (result != values || factor != 1) && i < width; i += kLanes)
      Store(values + i, VectorAt(result + i) * factor);
  }
  return exponent;
}

// Each step waits for the last, so a few lanes are quickest as scalars that stay in registers.
template <Algebra kAlgebra, size_t kSize>
PVM_INLINE int64_t InsideOfFew(const KernelRun& run) {
  const double* const stored = run.blocks->All().front().matrix.data();
  const SideWeights rows = run.weights[0];
  const SideWeights columns = run.weights[1];
  double* const values = run.values;
  double* const factors = run.factors;
  const size_t stride = run.stride;
  const size_t first_time = run.first_time;
  std::array<std::array<double, kSize>, kSize> matrix;
  std::array<double, kSize> slice;
  for (size_t i = 0; i < kSize; ++i) {
    slice[i] = values[run.count * stride + i];
    for (size_t j = 0; j < kSize; ++j) matrix[i][j] = stored[j * kLanes + i];
  }
  int64_t exponent = 0;
  for (size_t time = run.count; time-- > 0;) {
    std::array<double, kSize> input = slice;
    if (columns.first != nullptr) {
      const double* const weights = columns.At(time);
#pragma GCC unroll 4
      for (size_t j = 0; j < kSize; ++j) input[j] = Multiplied<kAlgebra>(input[j], weights[j]);
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < kSize; ++i) {
      slice[i] = Multiplied<kAlgebra>(matrix[i][0], input[0]);
#pragma GCC unroll 4
      for (size_t j = 1; j < kSize; ++j) slice[i] = WithProduct<kAlgebra>(slice[i], matrix[i][j], input[j]);
    }
    if (rows.first != nullptr) {
      const double* const weights = rows.At(time);
#pragma GCC unroll 4
      for (size_t i = 0; i < kSize; ++i) slice[i] = Multiplied<kAlgebra>(slice[i], weights[i]);
    }
    double factor = 1;
    if (kAlgebra != Algebra::kMaxMin && (first_time + time) % kStepsPerScaling == 0) {
      double largest = slice[0];
#pragma GCC unroll 4
      for (size_t i = 1; i < kSize; ++i) largest = Max(largest, slice[i]);
      factor = FactorFor(largest, exponent);
#pragma GCC unroll 4
      for (size_t i = 0; i < kSize; ++i) slice[i] *= factor;
    }
    if (stride == 0 && time != 0) continue;
    factors[time] = factor;
#pragma GCC unroll 4
    for (size_t i = 0; i < kLanes; ++i) values[time * stride + i] = i < kSize ? slice[i % kSize] : 0;
  }
  return exponent;
}

// A plain step of two vectors, with no loop but that over the steps.
template <Algebra kAlgebra>
PVM_INLINE int64_t InsideOfEight(const KernelRun& shared_run) {
  constexpr size_t kWidth = 2 * kLanes;
  const KernelRun run = shared_run;
  const double* const matrix = run.blocks->All().front().matrix.data();
  const SideWeights rows = run.weights[0];
  const SideWeights columns = run.weights[1];
  alignas(Vector) double weighed[kWidth];
  int64_t exponent = 0;
  for (size_t time = run.count; time-- > 0;) {
    double* const values = run.values + time * run.stride;
    const double* const input = Weighed<kAlgebra>(values + run.stride, columns, time, kWidth, weighed);
    Vector slice[2];
#pragma GCC unroll 2
    for (size_t half = 0; half < 2; ++half) {
      Vector sums[kLanes];
#pragma GCC unroll 4
      for (size_t j = 0; j < kLanes; ++j) {
        const double* const column = matrix + j * kWidth + half * kLanes;
        sums[j] = WithProduct<kAlgebra>(Multiplied<kAlgebra>(VectorAt(column), Spread(input[j])),
                                        VectorAt(column + kLanes * kWidth), Spread(input[j + kLanes]));
      }
      slice[half] = Joined<kAlgebra>(Joined<kAlgebra>(sums[0], sums[1]), Joined<kAlgebra>(sums[2], sums[3]));
      if (rows.first != nullptr)
        slice[half] = Multiplied<kAlgebra>(slice[half], VectorAt(rows.At(time) + half * kLanes));
    }
    run.factors[time] = 1;
    if (kAlgebra != Algebra::kMaxMin && (run.first_time + time) % kStepsPerScaling == 0) {
      const double factor = run.factors[time] = FactorFor(Largest(Max(slice[0], slice[1])), exponent);
      slice[0] *= factor;
      slice[1] *= factor;
    }
    Store(values, slice[0]);
    Store(values + kLanes, slice[1]);
  }
  return exponent;
}

// Whether a run is plain, and both its slices and their children fill just so many vectors.
PVM_INLINE bool HasVectors(const KernelRun& run, size_t count) {
  return run.blocks->IsPlain() && Padded(run.lane_count) == count * kLanes &&
         run.blocks->ChildWidth() == count * kLanes;
}

template <Algebra kAlgebra>
PVM_INLINE int64_t InsideOf(const KernelRun& run, const KernelParts& parts) {
  const bool is_square = run.blocks->IsPlain() && run.blocks->All().front().columns.Size() == run.lane_count;
  switch (is_square ? run.lane_count : 0) {
    case 1:
      return InsideOfFew<kAlgebra, 1>(run);
    case 2:
      return InsideOfFew<kAlgebra, 2>(run);
    case 3:
      return InsideOfFew<kAlgebra, 3>(run);
    case 4:
      return InsideOfFew<kAlgebra, 4>(run);
    default:
      return HasVectors(run, 2) ? InsideOfEight<kAlgebra>(run) : InsideOfAnySize<kAlgebra>(run, parts);
  }
}

PVM_INLINE int64_t InsideIn(Algebra algebra, const KernelRun& run, const KernelParts& parts) {
  if (algebra == Algebra::kSumProduct) return InsideOf<Algebra::kSumProduct>(run, parts);
  return algebra == Algebra::kMaxProduct ? InsideOf<Algebra::kMaxProduct>(run, parts)
                                         : InsideOf<Algebra::kMaxMin>(run, parts);
}

PVM_INLINE void StoreProducts(const double* left, const double* right, size_t width, double* output) {
  for (size_t i = 0; i < width; i += kLanes) Store(output + i, VectorAt(left + i) * VectorAt(right + i));
}

PVM_INLINE void AddOuterProduct(const Block& block, const double* rows, const double* columns, double* entries) {
  if (!block.is_dense) {
    for (const Block::Entry entry : block.entries) *entries++ += rows[entry.row] * columns[entry.column];
    return;
  }
  const size_t height = Padded(block.rows.Size());
  const size_t column_count = block.columns.Size();
  size_t row = 0;
  for (; row + 4 * kLanes <= height; row += 4 * kLanes) {
    const Vector part[] = {VectorAt(rows + row), VectorAt(rows + row + kLanes), VectorAt(rows + row + 2 * kLanes),
                           VectorAt(rows + row + 3 * kLanes)};
    for (size_t column = 0; column < column_count; ++column) {
      double* const place = entries + column * height + row;
      const Vector factor = Spread(columns[column]);
#pragma GCC unroll 4
      for (size_t i = 0; i < 4; ++i) Store(place + i * kLanes, VectorAt(place + i * kLanes) + part[i] * factor);
    }
  }
  for (; row < height; row += kLanes) {
    const Vector part = VectorAt(rows + row);
    for (size_t column = 0; column < column_count; ++column) {
      double* const place = entries + column * height + row;
      Store(place, VectorAt(place) + part * columns[column]);
    }
  }
}

PVM_INLINE void ApplyTransposed(const Block& block, const double* input, double* output) {
  const size_t width = Padded(block.columns.Size());
  if (block.is_dense)
    return ApplyDense<Algebra::kSumProduct>(block.transposed.data(), width, block.rows.Size(), input, output);
  for (size_t column = 0; column < width; column += kLanes) Store(output + column, Vector{});
  const double* weight = block.matrix.data();
  for (const Block::Entry entry : block.entries) output[entry.column] += *weight++ * input[entry.row];
}

// One block of one step. The outside value of a lane that has no derivation is dropped, as nothing would bound it.
PVM_INLINE void OutsideOfBlock(const KernelRun& run, const KernelUses& uses, const KernelParts& parts, size_t index,
                               size_t time) {
  constexpr Algebra kSums = Algebra::kSumProduct;
  const Block& block = run.blocks->All()[index];
  const size_t child_width = run.blocks->ChildWidth();
  const size_t height = Padded(block.rows.Size());
  const size_t width = Padded(block.columns.Size());
  const double* outside = parts.own_outside;
  if (!block.rows.is_plain) {
    Store(parts.row_outside + height - kLanes, Vector{});
    for (size_t row = 0; row < block.rows.Size(); ++row) {
      parts.row_outside[row] = parts.own[block.rows.lanes[row]] != 0 ? outside[block.rows.lanes[row]] : 0;
    }
    outside = parts.row_outside;
  }
  outside = Weighed<kSums>(outside, run.weights[2 * index], time, height, parts.row_outside);
  const double* input =
      Gathered(block.columns, run.values + (time + 1) * run.stride, parts.own, child_width, parts.columns);
  input = Weighed<kSums>(input, run.weights[2 * index + 1], time, width, parts.columns);
  ApplyTransposed(block, outside, parts.column_outside);

  if (uses.entries != nullptr) AddOuterProduct(block, outside, input, uses.entries[index]);
  if (double* const of_rows = uses.sides[2 * index]; of_rows != nullptr && block.rows.is_plain) {
    StoreProducts(parts.own_outside, parts.own, height, of_rows + time * height);
  } else if (of_rows != nullptr) {
    ApplyBlock<kSums>(block, input, parts.rows);
    StoreProducts(outside, parts.rows, height, of_rows + time * height);
  }
  if (double* const of_columns = uses.sides[2 * index + 1])
    StoreProducts(parts.column_outside, input, width, of_columns + time * width);

  double* const target = block.columns.is_plain ? uses.outside : parts.column_outside;
  const double* const passed = Weighed<kSums>(parts.column_outside, run.weights[2 * index + 1], time, width, target);
  for (size_t i = 0; block.columns.is_plain && passed != target && i < width; i += kLanes)
    Store(target + i, VectorAt(passed + i));
  for (size_t column = 0; !block.columns.is_plain && column < block.columns.Size(); ++column) {
    const size_t lane = block.columns.lanes[column];
    (lane < child_width ? uses.outside[lane] : parts.own_outside[lane - child_width]) += passed[column];
  }
}

PVM_INLINE void OutsideOfAnySize(const KernelRun& run, const KernelUses& uses, const KernelParts& parts) {
  const std::span<const Block> blocks = run.blocks->All();
  const size_t width = Padded(run.lane_count);
  const size_t child_width = run.blocks->ChildWidth();
  for (size_t time = 0; time < run.count; ++time) {
    const double factor = run.factors[time];
    const double inverse = factor == 1 ? 1 : 1 / factor;
    for (size_t i = 0; i < width; i += kLanes) {
      const Vector own = VectorAt(run.values + time * run.stride + i);
      Store(parts.own + i, own * inverse);
      Store(parts.own_outside + i, (own != 0 ? VectorAt(uses.outside + i) : Vector{}) * factor);
    }
    const size_t first_unset = !blocks.empty() && blocks.front().columns.is_plain ? child_width : 0;
    for (size_t i = first_unset; i < std::max(width, child_width); i += kLanes) Store(uses.outside + i, Vector{});
    for (size_t index = blocks.size(); index-- > 0;) OutsideOfBlock(run, uses, parts, index, time);
  }
}

// A plain step of one or two vectors, which stay in registers.
template <size_t kVectors>
PVM_INLINE void OutsideOfFew(const KernelRun& shared_run, const KernelUses& uses) {
  constexpr size_t kWidth = kVectors * kLanes;
  const KernelRun run = shared_run;
  const Block& block = run.blocks->All().front();
  const double* const transposed = block.transposed.data();
  const SideWeights rows = run.weights[0];
  const SideWeights columns = run.weights[1];
  double* const of_rows = uses.sides[0];
  double* const of_columns = uses.sides[1];
  const bool wants_entries = uses.entries != nullptr;
  alignas(Vector) double weighed[kWidth];
  Vector entries[kWidth][kVectors] = {};
  Vector outside[kVectors];
  for (size_t i = 0; i < kVectors; ++i) outside[i] = VectorAt(uses.outside + i * kLanes);
  for (size_t time = 0; time < run.count; ++time) {
    const double* const values = run.values + time * run.stride;
    const double* const input = Weighed<Algebra::kSumProduct>(values + run.stride, columns, time, kWidth, weighed);
    Vector sums[kVectors][kLanes] = {};
#pragma GCC unroll 2
    for (size_t i = 0; i < kVectors; ++i) {
      const Vector own = VectorAt(values + i * kLanes);
      if (of_rows != nullptr) Store(of_rows + time * kWidth + i * kLanes, outside[i] * own);
      const Vector weight =
          run.factors[time] * (rows.first != nullptr ? VectorAt(rows.At(time) + i * kLanes) : Spread(1));
      outside[i] *= own != 0 ? weight : Vector{};
#pragma GCC unroll 8
      for (size_t k = 0; k < kWidth; ++k) {
        const Vector row = VectorAt(transposed + (i * kLanes + k % kLanes) * kWidth + k / kLanes * kLanes);
        Vector& sum = sums[k / kLanes][k % kLanes];
        sum = i == 0 ? row * outside[i][k % kLanes] : sum + row * outside[i][k % kLanes];
        if (wants_entries) entries[k][i] += outside[i] * input[k];
      }
    }
#pragma GCC unroll 2
    for (size_t i = 0; i < kVectors; ++i) {
      outside[i] = (sums[i][0] + sums[i][1]) + (sums[i][2] + sums[i][3]);
      if (of_columns != nullptr)
        Store(of_columns + time * kWidth + i * kLanes, outside[i] * VectorAt(input + i * kLanes));
      if (columns.first != nullptr) outside[i] *= VectorAt(columns.At(time) + i * kLanes);
    }
  }
  for (size_t i = 0; i < kVectors; ++i) {
    Store(uses.outside + i * kLanes, outside[i]);
    for (size_t column = 0; wants_entries && column < block.columns.Size(); ++column) {
      double* const place = uses.entries[0] + column * kWidth + i * kLanes;
      Store(place, VectorAt(place) + entries[column][i]);
    }
  }
}

PVM_INLINE void OutsideOf(const KernelRun& run, const KernelUses& uses, const KernelParts& parts) {
  if (HasVectors(run, 1)) return OutsideOfFew<1>(run, uses);
  HasVectors(run, 2) ? OutsideOfFew<2>(run, uses) : OutsideOfAnySize(run, uses, parts);
}

struct WeighedRun {
  const Side& side;
  const Weights& weights;
  const Word* observed;
  size_t observed_stride;
  size_t count;
  bool may_shift;
};

// These three loops stay apart, as short ones let the processor work on many steps at once.
PVM_INLINE void StoreLogsOfBells(const WeighedRun& run, double* rows) {
  const Side& side = run.side;
  const size_t width = Padded(side.Size());
  const size_t count = run.count;
  const size_t stride = run.observed_stride;
  for (size_t i = 0; i < width; i += kLanes) {
    const Vector offset = side.HasDensities() ? VectorAt(side.offsets.data() + i) : Spread(1);
    for (size_t time = 0; time < count; ++time) Store(rows + time * width + i, offset);
    for (const Side::Bells& bells : side.bells) {
      const Vector centre = VectorAt(bells.centres.data() + i);
      const Vector root = VectorAt(bells.roots.data() + i);
      const Word* const observed = run.observed + bells.observation;
      for (size_t time = 0; time < count; ++time) {
        const Vector distance = (FloatOf(observed[time * stride]) - centre) * root;
        Store(rows + time * width + i, VectorAt(rows + time * width + i) - distance * distance);
      }
    }
  }
}

// Brings the largest logarithm of each step near 0. Returns the sum of the shifts.
PVM_INLINE double ShiftLogs(double* rows, size_t count, size_t width) {
  double shifts = 0;
  for (double* row = rows; row != rows + count * width; row += width) {
    Vector largest = VectorAt(row);
    for (size_t i = kLanes; i < width; i += kLanes) largest = Max(largest, VectorAt(row + i));
    const double top = Largest(largest);
    const double shift = top > -0x1p40 ? (top + lanes::kRounder) - lanes::kRounder : 0;
    shifts += shift;
    for (size_t i = 0; i < width; i += kLanes) Store(row + i, VectorAt(row + i) - shift);
  }
  return shifts;
}

// Turns logarithms into weights. Returns how far from 0 the furthest finite one was.
PVM_INLINE double Exponentiate(double* logs, size_t size) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  Vector furthest{};
  for (size_t i = 0; i < size; i += kLanes) {
    const Vector log = VectorAt(logs + i);
    const Vector finite = log == -kInfinity ? Vector{} : log;
    furthest = Max(Max(finite, -finite), furthest);
    const auto [mantissa, whole] = lanes::Exp2(finite);
    Store(logs + i, log == -kInfinity ? Vector{} : mantissa * lanes::PowerOfTwo(whole));
  }
  return Largest(furthest);
}

PVM_INLINE bool WeighRun(const WeighedRun& run, double* rows, double& exponent) {
  constexpr double kFurthestLog = 1000;
  const Side& side = run.side;
  const size_t width = Padded(side.Size());
  const auto observed = [&](size_t time) { return run.observed + time * run.observed_stride; };
  StoreLogsOfBells(run, rows);
  for (const auto [place, feature] : side.lone_densities) {
    run.weights.AddLog2Densities(*feature, run.observed, run.observed_stride, run.count, rows + place, width);
  }
  if (side.HasDensities() && run.may_shift) exponent += ShiftLogs(rows, run.count, width);
  const double furthest = side.HasDensities() ? Exponentiate(rows, run.count * width) : 0;
  const bool takes_least = run.weights.GetAlgebra() == Algebra::kMaxMin;
  for (const Side::Table& table : side.tables) {
    for (size_t time = 0; time < run.count; ++time) {
      const double* const weights = table.weights.data() + observed(time)[table.observation] * width;
      for (size_t i = 0; i < width; i += kLanes) {
        const Vector old = VectorAt(rows + time * width + i);
        Store(rows + time * width + i,
              takes_least ? Multiplied<Algebra::kMaxMin>(old, VectorAt(weights + i)) : old * VectorAt(weights + i));
      }
    }
  }
  for (const auto [place, feature] : side.lone_symbols) {
    for (size_t time = 0; time < run.count; ++time) {
      const double weight = run.weights.OfSymbol(*feature, observed(time)[feature->observations.front()]);
      double& old = rows[time * width + place];
      old = takes_least ? std::min(old, weight) : old * weight;
    }
  }
  return furthest < kFurthestLog;
}

// They are not inlined, so all their arithmetic is done before the caller tests the flags.
[[gnu::noinline]] PVM_AVX2 bool WeighWithAvx2(const WeighedRun& run, double* rows, double& exponent) {
  return WeighRun(run, rows, exponent);
}
[[gnu::noinline]] bool WeighPortably(const WeighedRun& run, double* rows, double& exponent) {
  return WeighRun(run, rows, exponent);
}
[[gnu::noinline]] PVM_AVX2 int64_t InsideWithAvx2(Algebra algebra, const KernelRun& run, const KernelParts& parts) {
  return InsideIn(algebra, run, parts);
}
[[gnu::noinline]] int64_t InsidePortably(Algebra algebra, const KernelRun& run, const KernelParts& parts) {
  return InsideIn(algebra, run, parts);
}
[[gnu::noinline]] PVM_AVX2 void OutsideWithAvx2(const KernelRun& run, const KernelUses& uses,
                                                const KernelParts& parts) {
  OutsideOf(run, uses, parts);
}
[[gnu::noinline]] void OutsidePortably(const KernelRun& run, const KernelUses& uses, const KernelParts& parts) {
  OutsideOf(run, uses, parts);
}

KernelParts PartsFor(const KernelRun& run, Vectors& scratch) {
  size_t size = std::max(Padded(run.lane_count), run.blocks->ChildWidth());
  for (const Block& block : run.blocks->All())
    size = std::max({size, Padded(block.rows.Size()), Padded(block.columns.Size())});
  scratch.resize(std::max(scratch.size(), KernelParts::kCount * size));
  return {scratch.data(), size};
}

}  // namespace

Kernels::Kernels(Code code) : uses_avx2_(code == Code::kFastest && HasAvx2()) {}

bool Kernels::Weigh(const Side& side, const Weights& weights, const Word* observed, size_t observed_stride,
                    size_t count, bool may_shift, double* rows, double& exponent) const {
  const WeighedRun run{side, weights, observed, observed_stride, count, may_shift};
  return uses_avx2_ ? WeighWithAvx2(run, rows, exponent) : WeighPortably(run, rows, exponent);
}

int64_t Kernels::Inside(Algebra algebra, const KernelRun& run) {
  const KernelParts parts = PartsFor(run, scratch_);
  return uses_avx2_ ? InsideWithAvx2(algebra, run, parts) : InsidePortably(algebra, run, parts);
}

void Kernels::Outside(const KernelRun& run, const KernelUses& uses) {
  const KernelParts parts = PartsFor(run, scratch_);
  uses_avx2_ ? OutsideWithAvx2(run, uses, parts) : OutsidePortably(run, uses, parts);
}

}  // namespace pvm::slices
