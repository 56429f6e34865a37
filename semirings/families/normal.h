// A norm, an mvnorm or a regression in terms of independent standard normals.
// Both functions throw ModelError if the covariance is not positive definite.
#pragma once

#include <Eigen/Core>

#include "vm/db/distribution.h"

namespace pvm {

// The lower triangle L for which L·Lᵀ is the covariance.
Eigen::MatrixXd RootOf(const Distribution& normal);
// L⁻¹, which makes standard normals of a draw less its mean. A regression first takes its regressors, times their
// slopes, from the draw, so it has a column for each of them before those.
Eigen::MatrixXd WhiteningOf(const Distribution& normal);

}  // namespace pvm
