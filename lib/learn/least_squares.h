// Sparse linear least squares, for columns that may be nearly or wholly collinear.
#pragma once

#include <Eigen/SparseCholesky>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace pvm::em {

inline std::span<double> SpanOf(Eigen::VectorXd& vector) { return {vector.data(), static_cast<size_t>(vector.size())}; }

// The problem to make |residuals − A·step|² least.
struct LeastSquares {
  // Entries of A at one place add up.
  struct Entry {
    uint32_t row;
    uint32_t column;
    double value;
  };

  Eigen::VectorXd Times(const Eigen::VectorXd& step) const;
  Eigen::VectorXd TransposeTimes(std::span<const double> by_row) const;
  // It does not move in a direction that changes no residual.
  Eigen::VectorXd Solve() const;

  Eigen::Index column_count = 0;
  std::vector<Entry> entries = {};
  std::vector<double> residuals = {};
};

// Coordinates for a step in which AᵀA is the identity, but for directions that it all but ignores. There is one for
// each column that is not zero.
class Whitening {
 public:
  explicit Whitening(const LeastSquares& problem);

  // The column that each coordinate starts from.
  std::span<const uint32_t> Columns() const { return columns_; }
  Eigen::VectorXd StepAt(std::span<const double> coordinates) const;
  // From a gradient by the step to one by the coordinates.
  Eigen::VectorXd Gradient(const Eigen::VectorXd& by_step) const;

 private:
  std::vector<double> scales_;     // by column: what makes its length 1
  std::vector<uint32_t> columns_;  // in the order of elimination
  Eigen::SimplicialLLT<Eigen::SparseMatrix<double>> cholesky_;
};

}  // namespace pvm::em
