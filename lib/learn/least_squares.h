// Sparse linear least squares, for columns that may be nearly or wholly collinear.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

namespace pvm::em {

// The problem to make |residuals − A·step|² least.
struct LeastSquares {
  // Entries of A at one place add up.
  struct Entry {
    uint32_t row;
    uint32_t column;
    double value;
  };

  std::vector<double> Times(std::span<const double> step) const;
  std::vector<double> TransposeTimes(std::span<const double> by_row) const;
  // It does not move in a direction that changes no residual.
  std::vector<double> Solve() const;

  size_t column_count = 0;
  std::vector<Entry> entries = {};
  std::vector<double> residuals = {};
};

// Coordinates for a step in which AᵀA is the identity, but for directions that it all but ignores. There is one for
// each column that is not zero.
class Whitening {
 public:
  explicit Whitening(const LeastSquares& problem);
  ~Whitening();

  // The column that each coordinate starts from.
  std::span<const uint32_t> Columns() const;
  std::vector<double> StepAt(std::span<const double> coordinates) const;
  // From a gradient by the step to one by the coordinates.
  std::vector<double> Gradient(std::span<const double> by_step) const;

 private:
  struct Root;

  std::unique_ptr<Root> root_;
};

}  // namespace pvm::em
