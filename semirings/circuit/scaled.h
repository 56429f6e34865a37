// The number type of the passes over circuits: mantissa · 2^exponent, so that no term is too long or too unlikely.
//
// Unlike Probability it is normalised after every sum and holds its exponent as a double, so its arithmetic has no
// branch and runs on several circuits at once. Zero is any value with a hugely negative exponent.
#pragma once

#include <bit>
#include <cstdint>

#include "vm/base/probability.h"

namespace pvm {

inline constexpr double kZeroExponent = -1e300;

template <class Real>
struct alignas(sizeof(Real)) Scaled {
  Real mantissa;  // within a few powers of two of 1
  Real exponent;  // a whole number
};

template <class Real>
[[gnu::always_inline]] inline Scaled<Real> operator*(const Scaled<Real>& left, const Scaled<Real>& right) {
  return {left.mantissa * right.mantissa, left.exponent + right.exponent};
}

inline bool IsZero(Scaled<double> value) { return value.exponent < kZeroExponent / 2; }

inline Scaled<double> ScaledOf(Probability value) {
  if (value.IsZero()) return {1, kZeroExponent};
  const auto bits = std::bit_cast<int64_t>(value.Mantissa());  // never subnormal
  const int64_t shift = (bits >> 52) - 1023;
  return {std::bit_cast<double>(bits - shift * (int64_t{1} << 52)), value.Exponent() + static_cast<double>(shift)};
}

inline Probability ProbabilityOf(Scaled<double> value) {
  if (IsZero(value)) return {};
  // Probabilities add fastest where their exponents are equal.
  if (value.exponent < -200 || value.exponent > 200) return Probability(value.mantissa, value.exponent);
  return Probability(value.mantissa * std::bit_cast<double>((static_cast<int64_t>(value.exponent) + 1023) << 52));
}

}  // namespace pvm
