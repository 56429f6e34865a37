#include "semirings/base/density.h"

#include <Eigen/Cholesky>
#include <cmath>
#include <limits>
#include <numbers>

namespace pvm {
namespace {

constexpr double kTwoPi = 2 * std::numbers::pi;

double MultivariateLogDensity(const Distribution& distribution, std::span<const double> point) {
  const Eigen::Index size = distribution.dimension;
  const double* const parameters = distribution.parameters.data();
  const Eigen::LLT<Eigen::MatrixXd> cholesky(Eigen::MatrixXd::Map(parameters + size, size, size));
  if (cholesky.info() != Eigen::Success) throw ModelError("the covariance of an mvnorm is not positive definite");
  const Eigen::VectorXd offset = Eigen::VectorXd::Map(point.data(), size) - Eigen::VectorXd::Map(parameters, size);
  const double distance = cholesky.matrixL().solve(offset).squaredNorm();
  const double log_determinant = 2 * cholesky.matrixLLT().diagonal().array().log().sum();
  return -0.5 * (distance + log_determinant + static_cast<double>(size) * std::log(kTwoPi));
}

// At scale 1, for the shape n + 1. The terms of the plain formula are each about n·log n, and cancel. With Stirling's
// series for log n! they cancel on paper.
double LargeGammaLogDensity(double x, double n) {
  const double excess = (x - n) / n;
  const double log_ratio = excess > -0.5 ? std::log1p(excess) : std::log(x) - std::log(n);
  return n * (log_ratio - excess) - 0.5 * std::log(kTwoPi * n) - (1.0 / 12 - 1 / (360 * n * n)) / n;
}

}  // namespace

double NormalLogDensity(double x, double mean, double variance) {
  return -0.5 * ((x - mean) * (x - mean) / variance + std::log(kTwoPi * variance));
}

double GammaLogDensity(double x, double shape, double scale) {
  if (x == 0 && shape < 1) throw ModelError("a gamma density with a shape below 1 is infinite at the observed value 0");
  if (x == 0 && shape == 1) return -std::log(scale);
  if (x <= 0 || std::isinf(x)) return -std::numeric_limits<double>::infinity();
  if (shape > kNarrowGammaShape && std::isnormal(x / scale))
    return LargeGammaLogDensity(x / scale, shape - 1) - std::log(scale);
  int sign = 0;  // std::lgamma writes its sign to a global, which threads would share
  return (shape - 1) * std::log(x / scale) - x / scale - lgamma_r(shape, &sign) - std::log(scale);
}

double LogDensity(const Distribution& distribution, std::span<const double> point) {
  const std::vector<double>& parameters = distribution.parameters;
  switch (distribution.family) {
    case Distribution::Family::kNormal:
      return NormalLogDensity(point[0], parameters[0], parameters[1]);
    case Distribution::Family::kMultivariate:
      return MultivariateLogDensity(distribution, point);
    case Distribution::Family::kGamma:
      return GammaLogDensity(point[0], parameters[0], parameters[1]);
    default:
      throw ModelError("a real switch has no distribution: give it a norm, mvnorm or gamma with set_sw/2");
  }
}

}  // namespace pvm
