#include "lib/learn/least_squares.h"

#include <Eigen/SparseCholesky>
#include <cmath>
#include <numeric>

#include "vm/terms/errors.h"

namespace pvm::em {
namespace {

// Added to the diagonal of AᵀA, which is 1, so that it has a Cholesky factor whatever rounding has done.
constexpr double kRidge = 1e-12;

double SquaredLength(std::span<const double> vector) {
  return std::inner_product(vector.begin(), vector.end(), vector.begin(), 0.0);
}

void AddMultiple(std::span<double> sum, double multiple, std::span<const double> vector) {
  for (size_t i = 0; i < sum.size(); ++i) sum[i] += multiple * vector[i];
}

}  // namespace

struct Whitening::Root {
  std::vector<double> scales;     // by column: what makes its length 1
  std::vector<uint32_t> columns;  // in the order of elimination
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>> cholesky;
};

Whitening::Whitening(const LeastSquares& problem) : root_(std::make_unique<Root>()) {
  std::vector<double>& scales = root_->scales;
  scales.resize(problem.column_count);
  for (const LeastSquares::Entry& entry : problem.entries) scales[entry.column] += entry.value * entry.value;
  std::vector<uint32_t> used;
  std::vector<int> numbers(scales.size());
  for (uint32_t column = 0; column < scales.size(); ++column) {
    if (scales[column] == 0) continue;
    scales[column] = 1 / std::sqrt(scales[column]);
    numbers[column] = static_cast<int>(used.size());
    used.push_back(column);
  }
  if (used.empty()) return;

  std::vector<Eigen::Triplet<double>> triplets;
  for (const auto& [row, column, value] : problem.entries) {
    if (scales[column] != 0) triplets.emplace_back(row, numbers[column], value * scales[column]);
  }
  Eigen::SparseMatrix<double> matrix(std::ssize(problem.residuals), std::ssize(used));
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  const Eigen::SparseMatrix<double> square = Eigen::SparseMatrix<double>(matrix.transpose()) * matrix;
  root_->cholesky.setShift(kRidge);
  if (root_->cholesky.compute(square).info() != Eigen::Success) {
    throw ModelError("the regressors of the coefficients have overflowed: give the data a smaller scale");
  }
  root_->columns.resize(used.size());
  for (Eigen::Index i = 0; i < std::ssize(used); ++i)
    root_->columns[root_->cholesky.permutationP().indices()[i]] = used[i];
}

Whitening::~Whitening() = default;

std::span<const uint32_t> Whitening::Columns() const { return root_->columns; }

std::vector<double> Whitening::StepAt(std::span<const double> coordinates) const {
  std::vector<double> step(root_->scales.size());
  if (coordinates.empty()) return step;
  Eigen::VectorXd solved = Eigen::VectorXd::Map(coordinates.data(), std::ssize(coordinates));
  root_->cholesky.matrixU().solveInPlace(solved);
  for (Eigen::Index i = 0; i < solved.size(); ++i)
    step[root_->columns[i]] = root_->scales[root_->columns[i]] * solved[i];
  return step;
}

std::vector<double> Whitening::Gradient(std::span<const double> by_step) const {
  if (root_->columns.empty()) return {};
  Eigen::VectorXd solved(std::ssize(root_->columns));
  for (Eigen::Index i = 0; i < solved.size(); ++i)
    solved[i] = root_->scales[root_->columns[i]] * by_step[root_->columns[i]];
  root_->cholesky.matrixL().solveInPlace(solved);
  return {solved.begin(), solved.end()};
}

std::vector<double> LeastSquares::Times(std::span<const double> step) const {
  std::vector<double> product(residuals.size());
  for (const Entry& entry : entries) product[entry.row] += entry.value * step[entry.column];
  return product;
}

std::vector<double> LeastSquares::TransposeTimes(std::span<const double> by_row) const {
  std::vector<double> product(column_count);
  for (const Entry& entry : entries) product[entry.column] += entry.value * by_row[entry.row];
  return product;
}

// Conjugate gradients in the whitened coordinates. The first round solves the normal equations, and the next few win
// back the digits that squaring A and the ridge have cost. They stop before rounding, magnified by the ridge, can lead
// along a direction that changes nothing.
std::vector<double> LeastSquares::Solve() const {
  constexpr int kMostRounds = 30;
  const Whitening whitening(*this);
  std::vector<double> step(column_count);
  std::vector<double> rest = residuals;
  std::vector<double> direction(column_count);
  const double least = 1e-30 * SquaredLength(rest);
  double last_slope = 1;
  for (int round = 0; round < kMostRounds; ++round) {
    const std::vector<double> gradient = whitening.Gradient(TransposeTimes(rest));
    const double slope = SquaredLength(gradient);
    if (!(slope > least + 1e-18 * SquaredLength(rest))) break;
    for (double& entry : direction) entry *= slope / last_slope;
    AddMultiple(direction, 1, whitening.StepAt(gradient));
    const std::vector<double> change = Times(direction);
    if (SquaredLength(change) == 0) break;
    const double length = slope / SquaredLength(change);
    AddMultiple(step, length, direction);
    AddMultiple(rest, -length, change);
    last_slope = slope;
  }
  return step;
}

}  // namespace pvm::em
