#include "lib/learn/families.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/log1p.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <cmath>

#include "vm/base/random.h"

namespace pvm::em {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// A norm is an mvnorm of one dimension: both keep their means, and then their covariance.
struct Normal {
  explicit Normal(const Distribution& distribution)
      : mean(VectorXd::Map(distribution.parameters.data(), distribution.dimension)),
        covariance(MatrixXd::Map(distribution.parameters.data() + mean.size(), mean.size(), mean.size())) {}
  explicit Normal(const Draws& draws)
      : mean(VectorXd::Map(draws.mean.data(), static_cast<Index>(draws.mean.size()))),
        covariance(MatrixXd::Map(draws.scatter.data(), mean.size(), mean.size()) / draws.weight) {}

  // Only the lower triangle counts, so that the result is exactly symmetric.
  void CopyTo(Distribution& distribution) const {
    auto parameter = std::copy(mean.begin(), mean.end(), distribution.parameters.begin());
    for (Index row = 0; row < mean.size(); ++row) {
      for (Index column = 0; column < mean.size(); ++column) {
        *parameter++ = covariance(std::max(row, column), std::min(row, column));
      }
    }
  }

  VectorXd mean;
  MatrixXd covariance;
};

bool IsPositiveDefinite(const MatrixXd& matrix) { return Eigen::LLT<MatrixXd>(matrix).info() == Eigen::Success; }

MatrixXd CholeskyFactor(const MatrixXd& covariance) { return Eigen::LLT<MatrixXd>(covariance).matrixL(); }

MatrixXd InverseOfLower(const MatrixXd& lower) {
  return lower.triangularView<Eigen::Lower>().solve(MatrixXd::Identity(lower.rows(), lower.cols()));
}

// The most likely covariance that is above the floor in every direction: where `start` is the identity, the small
// eigenvalues are raised. They are raised further only if doubles cannot hold a matrix so close to singular.
MatrixXd RaiseToFloor(const MatrixXd& covariance, const MatrixXd& start) {
  if (covariance.size() == 1) return kVarianceFloor * start;
  const MatrixXd root = CholeskyFactor(start);
  const MatrixXd inverse = InverseOfLower(root);
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(MatrixXd(inverse * covariance) * inverse.transpose());
  const MatrixXd axes = root * solver.eigenvectors();
  for (double floor = kVarianceFloor;; floor *= 10) {
    const MatrixXd stretched = axes * solver.eigenvalues().cwiseMax(floor).asDiagonal();
    MatrixXd raised = stretched * axes.transpose();
    if (IsPositiveDefinite(raised) || std::isinf(floor)) return raised;
  }
}

bool FitNormal(Distribution& distribution, const Draws& draws, const Distribution& start, bool keeps_mean) {
  Normal fitted(draws);
  if (keeps_mean) {
    const VectorXd gap = fitted.mean - Normal(distribution).mean;
    fitted.covariance += gap * gap.transpose();
    fitted.mean = Normal(distribution).mean;
  }
  const MatrixXd first = Normal(start).covariance;
  const bool collapses = !IsPositiveDefinite(fitted.covariance - kVarianceFloor * first);
  if (collapses) fitted.covariance = RaiseToFloor(fitted.covariance, first);
  fitted.CopyTo(distribution);
  return collapses;
}

struct Gamma {
  explicit Gamma(const Distribution& distribution)
      : shape(distribution.parameters[0]), scale(distribution.parameters[1]) {}

  double Mean() const { return shape * scale; }
  double Variance() const { return Mean() * scale; }

  double shape;
  double scale;
};

// Solves log k − ψ(k) = gap, by Newton's method on 1/k, of which the left side is nearly a linear function.
double GammaShape(double gap) {
  // The root of 1/(2k) + 1/(12k²) = gap. For a large k it is closer than the difference can be computed.
  double shape = (3 + std::sqrt(9 + 12 * gap)) / (12 * gap);
  if (shape > 1e4) return shape;
  constexpr int kSteps = 8;
  for (int step = 0; step < kSteps; ++step) {
    const double excess = std::log(shape) - boost::math::digamma(shape) - gap;
    shape = 1 / (1 / shape + excess / (shape - shape * shape * boost::math::trigamma(shape)));
  }
  return shape;
}

// The log of the draws' mean, less the mean of their logs. For close values that difference is all rounding. It is
// then the series μ₂/2 − μ₃/3 + … in the moments of x/mean, where μ₃ shows in the covariance of x and log x.
double LogGap(const Draws& draws) {
  const double mean = draws.mean[0];
  const double second = draws.scatter[0] / draws.weight / mean / mean;
  if (!(second < 1e-7)) return std::log(mean) - draws.mean[1];
  const double third = second < 1e-14 ? 0 : 2 * (second - draws.scatter[1] / draws.weight / mean);
  return second / 2 - third / 3;
}

bool FitGamma(Distribution& distribution, const Draws& draws, const Distribution& start, bool keeps_mean) {
  const double mean = keeps_mean ? Gamma(distribution).Mean() : draws.mean[0];
  const double excess = (draws.mean[0] - mean) / mean;
  const double off_centre = excess > -0.5 ? -boost::math::log1pmx(excess) : excess - std::log(draws.mean[0] / mean);
  const double gap = LogGap(draws) + off_centre;
  const double largest_shape = mean * mean / (kVarianceFloor * Gamma(start).Variance());
  const double shape = gap > 0 ? std::min(GammaShape(gap), largest_shape) : largest_shape;
  distribution.parameters = {shape, mean / shape};
  return shape == largest_shape;
}

// Between a half and twice.
double RandomRatio(Random& random) { return std::exp2(2 * random.Uniform() - 1); }

void RandomiseNormal(Distribution& distribution, const Draws& observed, bool keeps_mean, Random& random) {
  const Normal present(distribution);
  const bool has_data = observed.weight > 0 && IsPositiveDefinite(Normal(observed).covariance);
  Normal drawn = has_data ? Normal(observed) : present;
  VectorXd step(drawn.mean.size());
  for (double& entry : step) entry = random.StandardNormal();
  drawn.mean += CholeskyFactor(drawn.covariance) * step;
  if (keeps_mean) drawn.mean = present.mean;
  drawn.covariance *= RandomRatio(random);
  drawn.CopyTo(distribution);
}

void RandomiseGamma(Distribution& distribution, const Draws& observed, bool keeps_mean, Random& random) {
  const Gamma present(distribution);
  const bool has_data = observed.weight > 0 && observed.scatter[0] > 0;
  const double mean = has_data ? observed.mean[0] : present.Mean();
  const double variance = has_data ? observed.scatter[0] / observed.weight : present.Variance();
  // The centre is log-normal with the data's spread. Gammas as wide as skewed data would all merge into one under EM.
  constexpr double kNarrowing = 4;
  const double spread = std::sqrt(std::log1p(variance / (mean * mean)));
  const double centre = mean * std::exp(spread * (random.StandardNormal() - spread / 2));
  const double shape = kNarrowing * mean * mean / variance * RandomRatio(random);
  distribution.parameters = {shape, (keeps_mean ? present.Mean() : centre) / shape};
}

}  // namespace

bool Fit(Distribution& distribution, const Draws& draws, const Distribution& start, bool keeps_mean) {
  return (IsNormal(distribution) ? FitNormal : FitGamma)(distribution, draws, start, keeps_mean);
}

void Randomise(Distribution& distribution, const Draws& observed, bool keeps_mean, Random& random) {
  (IsNormal(distribution) ? RandomiseNormal : RandomiseGamma)(distribution, observed, keeps_mean, random);
}

size_t FreeParameterCount(const Distribution& distribution, bool keeps_mean) {
  const size_t size = distribution.dimension;
  return (keeps_mean ? 0 : size) + size * (size + 1) / 2;
}

}  // namespace pvm::em
