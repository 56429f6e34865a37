// norm(Mean,Variance), mvnorm(Means,Covariance), and the regressions that learning makes of them.
//
// Where the anchor's covariance is L·Lᵀ, the coordinates are a vector a and a lower triangle M: the mean moves by L·a,
// and the root of the covariance becomes L·(I + M). A variance of 0 is then an ordinary point, where a maximum may lie.
#include "semirings/families/normal.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"
#include "vm/terms/errors.h"

namespace pvm::families {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// A norm is an mvnorm of one dimension: both keep their means, and then their covariance.
struct Bell {
  explicit Bell(const Distribution& distribution)
      : mean(VectorXd::Map(distribution.parameters.data(), distribution.Order())),
        covariance(MatrixXd::Map(distribution.parameters.data() + mean.size(), mean.size(), mean.size())) {}
  explicit Bell(const em::Draws& draws)
      : mean(VectorXd::Map(draws.mean.data(), static_cast<Index>(draws.mean.size()))),
        covariance(MatrixXd::Map(draws.scatter.data(), mean.size(), mean.size()) / draws.weight) {}

  // Takes the moments about another mean.
  void Recentre(const VectorXd& centre) {
    const VectorXd gap = mean - centre;
    covariance += gap * gap.transpose();
    mean = centre;
  }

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

MatrixXd CholeskyFactor(const MatrixXd& covariance) {
  const Eigen::LLT<MatrixXd> cholesky(covariance);
  if (cholesky.info() != Eigen::Success) throw ModelError("the covariance of an mvnorm is not positive definite");
  return cholesky.matrixL();
}

// The slopes of a regression follow its covariance.
double SlopeOf(const Distribution& regression, size_t row, size_t column) {
  const size_t size = regression.Order();
  return regression.parameters[size + size * size + row * regression.regressors + column];
}

MatrixXd InverseOfLower(const MatrixXd& lower) {
  return lower.triangularView<Eigen::Lower>().solve(MatrixXd::Identity(lower.rows(), lower.cols()));
}

// The most likely covariance that is above the floor in every direction: where `start` is the identity, the small
// eigenvalues are raised. They are raised further only if doubles cannot hold a matrix so close to singular.
MatrixXd RaiseToFloor(const MatrixXd& covariance, const MatrixXd& start) {
  if (covariance.size() == 1) return em::kVarianceFloor * start;
  const MatrixXd root = CholeskyFactor(start);
  const MatrixXd inverse = InverseOfLower(root);
  const Eigen::SelfAdjointEigenSolver<MatrixXd> solver(MatrixXd(inverse * covariance) * inverse.transpose());
  const MatrixXd axes = root * solver.eigenvectors();
  for (double floor = em::kVarianceFloor;; floor *= 10) {
    const MatrixXd stretched = axes * solver.eigenvalues().cwiseMax(floor).asDiagonal();
    MatrixXd raised = stretched * axes.transpose();
    if (IsPositiveDefinite(raised) || std::isinf(floor)) return raised;
  }
}

class Gaussian : public DistributionFamily {
 public:
  using DistributionFamily::DistributionFamily;

  double LogDensity(const Distribution& distribution, std::span<const double> point) const override {
    const Bell bell(distribution);
    VectorXd gap = VectorXd::Map(point.data() + distribution.regressors, bell.mean.size()) - bell.mean;
    for (Index row = 0; row < gap.size(); ++row) {
      for (Index column = 0; column < distribution.regressors; ++column) {
        gap[row] -= SlopeOf(distribution, row, column) * point[column];
      }
    }
    const MatrixXd root = CholeskyFactor(bell.covariance);
    root.triangularView<Eigen::Lower>().solveInPlace(gap);
    return -0.5 * (gap.squaredNorm() + static_cast<double>(gap.size()) * std::log(2 * std::numbers::pi)) -
           root.diagonal().array().log().sum();
  }

  // The rows of the regressors are zero.
  em::DensityForm Form(const Distribution& distribution) const override {
    const Bell bell(distribution);
    const Index regressors = distribution.regressors;
    const MatrixXd whitening = WhiteningOf(distribution);
    const double unit = std::sqrt(std::numbers::log2e / 2);
    em::DensityForm form;
    form.centre.resize(regressors);
    form.centre.insert(form.centre.end(), bell.mean.begin(), bell.mean.end());
    form.root.resize(regressors * (regressors + 1) / 2);
    for (Index row = 0; row < bell.mean.size(); ++row) {
      form.offset += std::log2(whitening(row, regressors + row)) - std::log2(2 * std::numbers::pi) / 2;
      for (Index column = 0; column <= regressors + row; ++column) form.root.push_back(whitening(row, column) * unit);
    }
    return form;
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    const Bell bell(distribution);
    const MatrixXd root = CholeskyFactor(bell.covariance);
    std::vector<double> values(bell.mean.begin(), bell.mean.end());
    for (Index column = 0; column < root.cols(); ++column) {
      const double noise = random.StandardNormal();
      for (Index row = column; row < root.rows(); ++row) values[row] += root(row, column) * noise;
    }
    return values;
  }

  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& start, Held held) const override {
    if (held == Held::kVariance) {
      std::ranges::copy(sample.draws.mean, distribution.parameters.begin());
      return false;
    }
    Bell fitted(sample.draws);
    if (held == Held::kMean) fitted.Recentre(Bell(distribution).mean);
    const MatrixXd first = Bell(start).covariance;
    const bool collapses = !IsPositiveDefinite(fitted.covariance - em::kVarianceFloor * first);
    if (collapses) fitted.covariance = RaiseToFloor(fitted.covariance, first);
    fitted.CopyTo(distribution);
    return collapses;
  }

  bool IsBelowFloor(const Distribution& distribution, const Distribution& start) const override {
    return !IsPositiveDefinite(Bell(distribution).covariance - em::kVarianceFloor * Bell(start).covariance);
  }

  void Randomise(Distribution& distribution, const em::Sample& sample, Held held, Random& random) const override {
    const Bell present(distribution);
    const bool has_data = sample.draws.weight > 0 && IsPositiveDefinite(Bell(sample.draws).covariance);
    Bell drawn = has_data ? Bell(sample.draws) : present;
    VectorXd step(drawn.mean.size());
    for (double& entry : step) entry = random.StandardNormal();
    drawn.mean += CholeskyFactor(drawn.covariance) * step;
    drawn.covariance *= RandomRatio(random);
    if (held == Held::kMean) drawn.mean = present.mean;
    if (held == Held::kVariance) drawn.covariance = present.covariance;
    drawn.CopyTo(distribution);
  }

  std::optional<Interval> FreeCoordinates(const Distribution& anchor, Held held) const override {
    const size_t size = anchor.dimension;
    return Interval{held == Held::kMean ? size : 0, held == Held::kVariance ? size : size + size * (size + 1) / 2};
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    Bell bell(anchor);
    const MatrixXd root = CholeskyFactor(bell.covariance);
    bell.mean += root * VectorXd(VectorXd::Map(at.data(), root.rows()));
    if (std::ranges::any_of(at.subspan(anchor.dimension), [](double each) { return each != 0; })) {
      const MatrixXd moved_root = root * Stretch(at, root.rows());
      bell.covariance = moved_root * moved_root.transpose();
    }
    Distribution moved = anchor;
    bell.CopyTo(moved);
    return moved;
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    const Index size = anchor.dimension;
    const VectorXd mean = Bell(Moved(anchor, at)).mean;
    const MatrixXd shrink = InverseOfLower(Stretch(at, size));
    const MatrixXd whiten = shrink * WhiteningOf(anchor);
    const MatrixXd back = sample.draws.weight * shrink.transpose();
    Bell drawn(sample.draws);
    const VectorXd by_mean = back * VectorXd(whiten * VectorXd(drawn.mean - mean));
    drawn.Recentre(mean);
    MatrixXd excess = MatrixXd(whiten * drawn.covariance) * whiten.transpose();
    excess.diagonal().array() -= 1;
    const MatrixXd by_root = back * excess;
    std::vector<double> score(by_mean.begin(), by_mean.end());
    for (Index row = 0; row < size; ++row) {
      for (Index column = 0; column <= row; ++column) score.push_back(by_root(row, column));
    }
    return score;
  }

  std::vector<double> Information(const Distribution& anchor, const em::Sample& sample) const override {
    std::vector<double> information(anchor.dimension, sample.draws.weight);
    for (size_t row = 0; row < anchor.dimension; ++row) {
      information.insert(information.end(), row, sample.draws.weight);
      information.push_back(2 * sample.draws.weight);
    }
    return information;
  }

 private:
  // I + M.
  static MatrixXd Stretch(Coordinates at, Index size) {
    MatrixXd stretch = MatrixXd::Identity(size, size);
    auto coordinate = at.begin() + size;
    for (Index row = 0; row < size; ++row) {
      for (Index column = 0; column <= row; ++column) stretch(row, column) += *coordinate++;
    }
    return stretch;
  }
};

// The same without matrices.
class Normal final : public Gaussian {
 public:
  Normal()
      : Gaussian({"norm",
                  "norm(Mean,Variance)",
                  {{"mean", "mean", Range::kAny}, {"var", "variance", Range::kPositive}},
                  "normal"}) {}

  double LogDensity(const Distribution& distribution, std::span<const double> point) const override {
    const double gap = point[0] - distribution.parameters[0];
    const double variance = distribution.parameters[1];
    return -0.5 * (gap * gap / variance + std::log(2 * std::numbers::pi * variance));
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    return {distribution.parameters[0] + std::sqrt(distribution.parameters[1]) * random.StandardNormal()};
  }
};

}  // namespace
}  // namespace pvm::families

namespace pvm {

Eigen::MatrixXd RootOf(const Distribution& normal) {
  return families::CholeskyFactor(families::Bell(normal).covariance);
}

Eigen::MatrixXd WhiteningOf(const Distribution& normal) {
  const Eigen::MatrixXd inverse = families::InverseOfLower(RootOf(normal));
  Eigen::MatrixXd whitening = Eigen::MatrixXd::Zero(inverse.rows(), normal.dimension);
  whitening.rightCols(inverse.cols()) = inverse;
  for (Eigen::Index row = 0; row < inverse.rows(); ++row) {
    for (Eigen::Index column = 0; column < normal.regressors; ++column) {
      for (Eigen::Index i = 0; i <= row; ++i)
        whitening(row, column) -= inverse(row, i) * families::SlopeOf(normal, i, column);
    }
  }
  return whitening;
}

const DistributionFamily& NormalFamily() {
  static const families::Normal family;
  return family;
}

const DistributionFamily& MultivariateFamily() {
  using families::Range;
  static const families::Gaussian family({"mvnorm",
                                          "mvnorm(Means,Covariance)",
                                          {{"mean", "means", Range::kMeans}, {"cov", "covariance", Range::kCovariance}},
                                          "mvnormal"});
  return family;
}

// Only its density is used: see vm/db/regression.h.
const DistributionFamily& RegressionFamily() {
  static const families::Gaussian family({"", "a regression", {}});
  return family;
}

}  // namespace pvm
