// Arithmetic that is written once for a double and for a vector of them, one lane per example.
//
// Every function is inlined, so it takes the instruction set of the pass that calls it and no vector crosses a call.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <numbers>

#include "semirings/circuit/scaled.h"

#define PVM_INLINE [[gnu::always_inline]] inline

namespace pvm {
inline constexpr size_t kLanes = 4;
}  // namespace pvm

namespace pvm::lanes {

using Vector = double __attribute__((vector_size(kLanes * sizeof(double))));
using VectorBits = uint64_t __attribute__((vector_size(kLanes * sizeof(double))));

template <class Real>
inline constexpr size_t kWidth = sizeof(Real) / sizeof(double);

PVM_INLINE uint64_t BitsOf(double real) { return __builtin_bit_cast(uint64_t, real); }
PVM_INLINE VectorBits BitsOf(Vector real) { return __builtin_bit_cast(VectorBits, real); }
PVM_INLINE double RealOf(uint64_t bits) { return __builtin_bit_cast(double, bits); }
PVM_INLINE Vector RealOf(VectorBits bits) { return __builtin_bit_cast(Vector, bits); }

PVM_INLINE double Lane(double real, size_t /*lane*/) { return real; }
PVM_INLINE double Lane(Vector real, size_t lane) { return real[lane]; }
PVM_INLINE Vector Widen(double real, double filler) { return Vector{real, filler, filler, filler}; }
PVM_INLINE Vector Widen(Vector real, double /*filler*/) { return real; }
PVM_INLINE double Total(Vector real) { return (real[0] + real[1]) + (real[2] + real[3]); }

template <class Real>
PVM_INLINE Real All(double value) {
  if constexpr (kWidth<Real> == 1) {
    return value;
  } else {
    return Real{value, value, value, value};
  }
}

template <class Real>
PVM_INLINE Real Load(const double* from) {
  Real real;
  std::memcpy(&real, from, sizeof real);
  return real;
}

// Unlike memcpy, it does not make the compiler fear for every pointer in memory.
PVM_INLINE void Store(double* to, Vector real) {
  using Unaligned [[gnu::aligned(alignof(double))]] = Vector;
  static_assert(alignof(Unaligned) == alignof(double), "Clang ignores the attribute in other places");
  *reinterpret_cast<Unaligned*>(to) = real;
}
PVM_INLINE void Store(double* to, double real) { *to = real; }

// `right` if either is not a number.
template <class Real>
PVM_INLINE Real Max(Real left, Real right) {
  return left > right ? left : right;
}

// The entry of the table that each lane names.
template <class Real>
PVM_INLINE Scaled<Real> Gather(const Scaled<double>* table, const uint32_t* indexes) {
  if constexpr (kWidth<Real> == 1) {
    return table[*indexes];
  } else {
    using Pair = double __attribute__((vector_size(sizeof(Scaled<double>))));
    Pair pairs[kLanes];
    std::memcpy(&pairs[0], table + indexes[0], sizeof(Pair));
    std::memcpy(&pairs[1], table + indexes[1], sizeof(Pair));
    std::memcpy(&pairs[2], table + indexes[2], sizeof(Pair));
    std::memcpy(&pairs[3], table + indexes[3], sizeof(Pair));
    const Vector even = __builtin_shufflevector(pairs[0], pairs[2], 0, 1, 2, 3);
    const Vector odd = __builtin_shufflevector(pairs[1], pairs[3], 0, 1, 2, 3);
    return {__builtin_shufflevector(even, odd, 0, 4, 2, 6), __builtin_shufflevector(even, odd, 1, 5, 3, 7)};
  }
}

// Adding it to a small number rounds that to a whole one, and leaves the result in the lowest bits.
inline constexpr double kRounder = 0x1.8p52;
inline constexpr double kBias = 1023;
inline constexpr int kMantissaBits = 52;

// 2^power for a whole power of at most 0; exactly 0 below the range of a double.
template <class Real>
PVM_INLINE Real PowerOfTwo(Real power) {
  return RealOf(BitsOf(Max(power, All<Real>(-kBias)) + (kRounder + kBias)) << kMantissaBits);
}

// A positive `value` times 2^exponent, with its mantissa in [1, 2).
template <class Real>
PVM_INLINE Scaled<Real> Normalise(Real value, Real exponent) {
  const auto bits = BitsOf(value);
  const Real shift = RealOf(bits >> kMantissaBits | BitsOf(kRounder)) - (kRounder + kBias);
  return {RealOf((bits & ((uint64_t{1} << kMantissaBits) - 1)) | BitsOf(1.0)), exponent + shift};
}

// The coefficients go from the lowest power up, and are even in number. Two chains in x² halve the latency.
template <class Real, size_t kCount>
PVM_INLINE Real Polynomial(const std::array<double, kCount>& coefficients, Real x) {
  const Real square = x * x;
  Real even = All<Real>(coefficients[kCount - 2]);
  Real odd = All<Real>(coefficients[kCount - 1]);
#pragma GCC unroll 8
  for (size_t power = kCount - 2; power != 0; power -= 2) {
    even = even * square + coefficients[power - 2];
    odd = odd * square + coefficients[power - 1];
  }
  return even + odd * x;
}

// 2^power, by the Taylor series of its fraction. Zero for minus infinity.
template <class Real>
PVM_INLINE Scaled<Real> Exp2(Real power) {
  static constexpr auto kSeries = [] {
    std::array<double, 14> series = {1};
    for (size_t k = 1; k < series.size(); ++k) series[k] = series[k - 1] * std::numbers::ln2 / static_cast<double>(k);
    return series;
  }();
  power = Max(power, All<Real>(kZeroExponent));
  // Further down the rounder fails, but there a double has no fraction that matters.
  const Real whole = power > -0x1p51 ? (power + kRounder) - kRounder : power;
  return {Polynomial(kSeries, power - whole), whole};
}

// The natural logarithm of a normalised value, by the series of 2·atanh((m − 1)/(m + 1)).
template <class Real>
PVM_INLINE Real Log(const Scaled<Real>& value) {
  static constexpr auto kSeries = [] {
    std::array<double, 10> series = {};
    for (size_t k = 0; k < series.size(); ++k) series[k] = 2 / static_cast<double>(2 * k + 1);
    return series;
  }();
  const auto is_high = value.mantissa > std::numbers::sqrt2;
  const Real mantissa = is_high ? value.mantissa * 0.5 : value.mantissa;
  const Real exponent = is_high ? value.exponent + 1 : value.exponent;
  const Real ratio = (mantissa - 1) / (mantissa + 1);
  return exponent * std::numbers::ln2 + ratio * Polynomial(kSeries, ratio * ratio);
}

}  // namespace pvm::lanes
