// Kalman filters in covariance form, which use what is known of their matrices. The variances are those of the races.
#include <Eigen/Dense>
#include <cmath>
#include <numbers>

#include "bench/direct/works.h"

namespace direct {
namespace {

constexpr int kSeasonalSize = 13;  // a level, a slope and 11 effects

// Multiplies the transition by a state, or by each column of a matrix.
template <class Rows>
Rows Advanced(const Rows& rows) {
  Rows next;
  next.row(0) = rows.row(0) + rows.row(1);
  next.row(1) = rows.row(1);
  next.row(2) = -rows.template bottomRows<kSeasonalSize - 2>().colwise().sum();
  next.template bottomRows<kSeasonalSize - 3>() = rows.template middleRows<kSeasonalSize - 3>(2);
  return next;
}

}  // namespace

double SeasonalFilter() {
  using State = Eigen::Matrix<double, kSeasonalSize, 1>;
  using Covariance = Eigen::Matrix<double, kSeasonalSize, kSeasonalSize, Eigen::RowMajor>;
  State mean = State::Zero();
  Covariance covariance = 100 * Covariance::Identity();
  double log_likelihood = 0;
  for (const double reading : ReadCells<double>("series.csv")) {
    if (!std::isnan(reading)) {
      const State link = (covariance.row(0) + covariance.row(2)).transpose();
      const double spread = link(0) + link(2) + 4;
      const double surprise = reading - mean(0) - mean(2);
      log_likelihood -= (std::log(2 * std::numbers::pi * spread) + surprise * surprise / spread) / 2;
      mean += link * (surprise / spread);
      covariance.noalias() -= link * (link / spread).transpose();
    }
    mean = Advanced(mean);
    covariance = Advanced<Covariance>(Advanced(covariance).transpose());
    covariance.diagonal().head<3>() += Eigen::Vector3d(1, 0.01, 0.25);
  }
  return log_likelihood;
}

// Rauch, Tung and Striebel's, for a position and a velocity in the plane.
double TrackSmoother() {
  using Eigen::Matrix4d;
  using Eigen::Vector4d;
  const Matrix4d moves{{1, 0, 1, 0}, {0, 1, 0, 1}, {0, 0, 0.9, 0}, {0, 0, 0, 0.9}};
  const Matrix4d shocks = Vector4d(0.25, 0.25, 1, 1).asDiagonal();
  const Eigen::Matrix2d noise{{4, 1}, {1, 4}};
  const std::vector<double> readings = ReadCells<double>("series.csv");
  const size_t length = readings.size() / 2;
  std::vector<Vector4d> means(length);
  std::vector<Matrix4d> covariances(length);
  const auto predicted = [&](size_t time) -> Matrix4d {
    return moves * covariances[time] * moves.transpose() + shocks;
  };
  for (size_t time = 0; time < length; ++time) {
    const Vector4d mean = time == 0 ? Vector4d(Vector4d::Zero()) : Vector4d(moves * means[time - 1]);
    const Matrix4d covariance = time == 0 ? Matrix4d(25 * Matrix4d::Identity()) : predicted(time - 1);
    const Eigen::Matrix<double, 4, 2> gain =
        covariance.leftCols<2>() * (covariance.topLeftCorner<2, 2>() + noise).inverse();
    means[time] = mean + gain * (Eigen::Vector2d(readings[2 * time], readings[2 * time + 1]) - mean.head<2>());
    covariances[time] = covariance - gain * covariance.topRows<2>();
  }
  for (size_t time = length - 1; time-- > 0;) {
    const Matrix4d next = predicted(time);
    // Eigen's inverse of this size needs signed zeros, which this program is compiled without.
    const Matrix4d gain = next.llt().solve(moves * covariances[time]).transpose();
    means[time] += gain * (means[time + 1] - moves * means[time]);
    covariances[time] += gain * (covariances[time + 1] - next) * gain.transpose();
  }
  Printer printer;
  for (size_t time = 0; time < length; ++time) {
    printer.Print(means[time](0), ',');
    printer.Print(covariances[time](0, 0), '\n');
  }
  return means[length / 2](0);
}

}  // namespace direct
