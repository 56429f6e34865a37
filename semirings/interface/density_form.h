// The densities of the real switches in the form that the expectation step reads.
#pragma once

#include <array>
#include <vector>

#include "vm/db/choices.h"

namespace pvm::em {

// The base-2 logarithm of a density at the values x of an observation: offset + slope·x − |root·(x − centre)|².
struct DensityForm {
  double offset = 0;
  std::vector<double> slope;   // empty but for a Gamma, whose x is as in Draws
  std::vector<double> centre;  // empty for a Gamma
  std::vector<double> root;    // a lower triangle, by rows
  // Unless the shape is 0, the sum would lose its digits: call GammaLogDensity with these.
  double narrow_shape = 0;
  double narrow_scale = 0;
};

DensityForm FormOf(const Distribution& distribution);

// The means of x and of log x under a Gamma distribution.
std::array<double, 2> GammaMeans(const Distribution& distribution);
// Their covariance, by rows.
std::array<double, 4> GammaCovariance(const Distribution& distribution);

}  // namespace pvm::em
