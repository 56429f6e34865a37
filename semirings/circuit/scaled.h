// The number type of the learner's passes: mantissa · 2^exponent, so that no example is too long or too unlikely.
//
// Unlike Probability it is normalised after every sum and holds its exponent as a double, so its arithmetic has no
// branch and runs on several examples at once. Zero is any value with a hugely negative exponent.
#pragma once

#include <cmath>

#include "vm/base/probability.h"

namespace pvm::em {

inline constexpr double kZeroExponent = -1e300;

template <class Real>
struct alignas(sizeof(Real)) Scaled {
  Real mantissa;  // within a few powers of two of 1
  Real exponent;  // a whole number
};

inline Scaled<double> ScaledOf(Probability value) {
  if (value.IsZero()) return {1, kZeroExponent};
  int shift = 0;
  const double mantissa = std::frexp(value.Mantissa(), &shift);
  return {2 * mantissa, static_cast<double>(value.Exponent() + shift - 1)};
}

}  // namespace pvm::em
