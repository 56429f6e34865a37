#include "semirings/interface/density_form.h"

#include <Eigen/Cholesky>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <cmath>
#include <numbers>

#include "semirings/base/density.h"
#include "semirings/interface/parameters.h"

namespace pvm::em {

DensityForm FormOf(const Distribution& distribution) {
  using Eigen::MatrixXd;
  using std::numbers::log2e;
  const std::vector<double>& parameters = distribution.parameters;
  DensityForm density;
  if (!IsNormal(distribution)) {
    const double shape = parameters[0];
    const double scale = parameters[1];
    density.offset = -log2e * (std::lgamma(shape) + shape * std::log(scale));
    density.slope = {-log2e / scale, log2e * (shape - 1)};
    if (shape > kNarrowGammaShape) {
      density.narrow_shape = shape;
      density.narrow_scale = scale;
    }
    return density;
  }
  const Eigen::Index size = distribution.dimension;
  const Eigen::LLT<MatrixXd> root(MatrixXd::Map(parameters.data() + size, size, size));
  const MatrixXd inverse = root.matrixL().solve(MatrixXd::Identity(size, size));
  density.centre.assign(parameters.begin(), parameters.begin() + size);
  for (Eigen::Index row = 0; row < size; ++row) {
    density.offset += std::log2(inverse(row, row)) - std::log2(2 * std::numbers::pi) / 2;
    for (Eigen::Index column = 0; column <= row; ++column) {
      density.root.push_back(inverse(row, column) * std::sqrt(log2e / 2));
    }
  }
  return density;
}

std::array<double, 2> GammaMeans(const Distribution& distribution) {
  const double shape = distribution.parameters[0];
  const double scale = distribution.parameters[1];
  return {shape * scale, boost::math::digamma(shape) + std::log(scale)};
}

std::array<double, 4> GammaCovariance(const Distribution& distribution) {
  const double shape = distribution.parameters[0];
  const double scale = distribution.parameters[1];
  return {shape * scale * scale, scale, scale, boost::math::trigamma(shape)};
}

}  // namespace pvm::em
