#include "lib/learn/least_squares.h"

#include <cmath>

#include "vm/terms/errors.h"

namespace pvm::em {

Whitening::Whitening(const LeastSquares& problem) : scales_(problem.column_count) {
  // Added to the diagonal of AᵀA, which is 1, so that it has a Cholesky factor whatever rounding has done.
  constexpr double kRidge = 1e-12;
  for (const LeastSquares::Entry& entry : problem.entries) scales_[entry.column] += entry.value * entry.value;
  std::vector<uint32_t> used;
  std::vector<int> numbers(scales_.size());
  for (uint32_t column = 0; column < scales_.size(); ++column) {
    if (scales_[column] == 0) continue;
    scales_[column] = 1 / std::sqrt(scales_[column]);
    numbers[column] = static_cast<int>(used.size());
    used.push_back(column);
  }
  if (used.empty()) return;

  std::vector<Eigen::Triplet<double>> triplets;
  for (const auto& [row, column, value] : problem.entries) {
    if (scales_[column] != 0) triplets.emplace_back(row, numbers[column], value * scales_[column]);
  }
  Eigen::SparseMatrix<double> matrix(std::ssize(problem.residuals), std::ssize(used));
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  const Eigen::SparseMatrix<double> square = Eigen::SparseMatrix<double>(matrix.transpose()) * matrix;
  cholesky_.setShift(kRidge);
  if (cholesky_.compute(square).info() != Eigen::Success) {
    throw ModelError("the regressors of the coefficients have overflowed: give the data a smaller scale");
  }
  columns_.resize(used.size());
  for (Eigen::Index i = 0; i < std::ssize(used); ++i) columns_[cholesky_.permutationP().indices()[i]] = used[i];
}

Eigen::VectorXd Whitening::StepAt(std::span<const double> coordinates) const {
  Eigen::VectorXd step = Eigen::VectorXd::Zero(std::ssize(scales_));
  if (coordinates.empty()) return step;
  Eigen::VectorXd solved = Eigen::VectorXd::Map(coordinates.data(), std::ssize(coordinates));
  cholesky_.matrixU().solveInPlace(solved);
  for (Eigen::Index i = 0; i < solved.size(); ++i) step[columns_[i]] = scales_[columns_[i]] * solved[i];
  return step;
}

Eigen::VectorXd Whitening::Gradient(const Eigen::VectorXd& by_step) const {
  if (columns_.empty()) return {};
  Eigen::VectorXd solved(std::ssize(columns_));
  for (Eigen::Index i = 0; i < solved.size(); ++i) solved[i] = scales_[columns_[i]] * by_step[columns_[i]];
  cholesky_.matrixL().solveInPlace(solved);
  return solved;
}

Eigen::VectorXd LeastSquares::Times(const Eigen::VectorXd& step) const {
  Eigen::VectorXd product = Eigen::VectorXd::Zero(std::ssize(residuals));
  for (const Entry& entry : entries) product[entry.row] += entry.value * step[entry.column];
  return product;
}

Eigen::VectorXd LeastSquares::TransposeTimes(std::span<const double> by_row) const {
  Eigen::VectorXd product = Eigen::VectorXd::Zero(column_count);
  for (const Entry& entry : entries) product[entry.column] += entry.value * by_row[entry.row];
  return product;
}

// Conjugate gradients in the whitened coordinates. The first round solves the normal equations, and the next few win
// back the digits that squaring A and the ridge have cost. They stop before rounding, magnified by the ridge, can lead
// along a direction that changes nothing.
Eigen::VectorXd LeastSquares::Solve() const {
  constexpr int kMostRounds = 30;
  const Whitening whitening(*this);
  Eigen::VectorXd step = Eigen::VectorXd::Zero(column_count);
  Eigen::VectorXd direction = step;
  Eigen::VectorXd rest = Eigen::VectorXd::Map(residuals.data(), std::ssize(residuals));
  const double least = 1e-30 * rest.squaredNorm();
  double last_slope = 1;
  for (int round = 0; round < kMostRounds; ++round) {
    Eigen::VectorXd gradient = whitening.Gradient(TransposeTimes(SpanOf(rest)));
    const double slope = gradient.squaredNorm();
    if (!(slope > least + 1e-18 * rest.squaredNorm())) break;
    direction = slope / last_slope * direction + whitening.StepAt(SpanOf(gradient));
    const Eigen::VectorXd change = Times(direction);
    if (change.squaredNorm() == 0) break;
    const double length = slope / change.squaredNorm();
    step += length * direction;
    rest -= length * change;
    last_slope = slope;
  }
  return step;
}

}  // namespace pvm::em
