// The densities of real switches at observed values.
#pragma once

#include <span>

#include "vm/db/choices.h"

namespace pvm {

// Above this shape, the terms of the usual formula for a Gamma density cancel in their first three digits.
inline constexpr double kNarrowGammaShape = 500;

// Natural logarithms: minus infinity outside the support.
double NormalLogDensity(double x, double mean, double variance);
// Throws ModelError where the density is infinite: at 0, for a shape below 1.
double GammaLogDensity(double x, double shape, double scale);
// Of a normal, multivariate normal or Gamma distribution, with a number for each dimension. Throws ModelError for any
// other, and for a covariance that is not positive definite.
double LogDensity(const Distribution& distribution, std::span<const double> point);

}  // namespace pvm
