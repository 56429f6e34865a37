#include "lib/learn/standard_errors.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "lib/learn/least_squares.h"

namespace pvm::em {
namespace {

// In the chart's units. A central difference is off by about the square of this times the bend.
constexpr double kDifferenceStep = 1e-3;

// Calls `visit` with the number at each place of `target`, and those at the same place of two others.
template <class Visit>
void ForEachParameter(Parameters& target, const Parameters& one, const Parameters& other, Visit visit) {
  const auto zip = [&](std::span<double> targets, std::span<const double> ones, std::span<const double> others) {
    for (size_t i = 0; i < targets.size(); ++i) visit(targets[i], ones[i], others[i]);
  };
  zip(target.probabilities, one.probabilities, other.probabilities);
  for (size_t i = 0; i < target.distributions.size(); ++i) {
    zip(target.distributions[i].parameters, one.distributions[i].parameters, other.distributions[i].parameters);
  }
}

// The least curvature along a direction that tells it from a ridge. A ridge that is not straight in the chart seems to
// curve by the gradient that a fit leaves, times the bend.
double LeastCurvature(const Chart& chart, const Eigen::VectorXd& direction, double gradient_length) {
  double bend = 0;
  for (Eigen::Index i = 0; i < direction.size(); ++i) bend += direction[i] * direction[i] * chart.Axes()[i].bend;
  return 1e-6 * bend * bend + std::clamp(4 * gradient_length * bend, 1e-8, 1e-3);
}

}  // namespace

StandardErrors FindStandardErrors(
    const Chart& chart, const std::function<void(std::span<const double>, std::span<double>)>& differentiate) {
  const Eigen::Index size = std::ssize(chart.Axes());
  const auto gradient_at = [&](Eigen::VectorXd at) {
    Eigen::VectorXd gradient(size);
    differentiate(SpanOf(at), SpanOf(gradient));
    return gradient;
  };
  StandardErrors found;
  Parameters variances = chart.Anchor();
  ForEachParameter(variances, variances, variances, [](double& variance, double, double) { variance = 0; });
  if (size == 0) return {variances, {}};

  const Eigen::VectorXd gradient = gradient_at(Eigen::VectorXd::Zero(size));
  Eigen::MatrixXd information(size, size);
  for (Eigen::Index axis = 0; axis < size; ++axis) {
    Eigen::VectorXd step = Eigen::VectorXd::Zero(size);
    step[axis] = kDifferenceStep;
    const Eigen::VectorXd before = gradient_at(-step);
    information.col(axis) = (before - gradient_at(step)) / (2 * kDifferenceStep);
  }
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      Eigen::MatrixXd((information + information.transpose()) / 2));

  // The delta method, along each principal direction.
  Parameters ahead = chart.Anchor();
  Parameters behind = chart.Anchor();
  double squared_distance = 0;
  bool is_singular = false;
  for (Eigen::Index index = 0; index < size; ++index) {
    Eigen::VectorXd direction = solver.eigenvectors().col(index);
    const double curvature = solver.eigenvalues()[index];
    if (!(curvature > LeastCurvature(chart, direction, gradient.norm()))) {
      is_singular = true;
      const double largest = direction.cwiseAbs().maxCoeff();
      for (Eigen::Index i = 0; i < size; ++i) {
        if (!(std::abs(direction[i]) < largest / 10)) found.undetermined.push_back(chart.Axes()[i].choice);
      }
    }
    if (is_singular) continue;
    squared_distance += std::pow(direction.dot(gradient), 2) / curvature;
    direction *= kDifferenceStep;
    chart.Move(SpanOf(direction), ahead);
    direction *= -1;
    chart.Move(SpanOf(direction), behind);
    ForEachParameter(variances, ahead, behind, [&](double& variance, double one, double other) {
      variance += std::pow((one - other) / (2 * kDifferenceStep), 2) / curvature;
    });
  }
  if (is_singular) return found;
  ForEachParameter(variances, variances, variances,
                   [](double& variance, double, double) { variance = std::sqrt(variance); });
  return {variances, {}, squared_distance < 0.01};
}

}  // namespace pvm::em
