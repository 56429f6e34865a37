#include "semirings/graph/elimination.h"

#include <Eigen/OrderingMethods>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "vm/machine.h"

namespace pvm {
namespace {

// A difference from 1 that is no larger is taken for rounding: 0.1 + 0.2 + 0.7 leaks nothing.
constexpr double kSumRounding = 4 * std::numeric_limits<double>::epsilon();
constexpr double kPivotRounding = 1e-14;
constexpr uint32_t kWorthOrdering = 16;  // unknowns

Probabilities LeaksOf(const SparseMatrix& matrix) {
  Probabilities leaks;
  for (uint32_t row = 0; row < matrix.Size(); ++row) {
    long double leak = 1;
    for (const auto& entry : matrix.Row(row)) leak -= entry.value.Value();
    if (leak < -kSumRounding) return {};
    leaks.emplace_back(leak > kSumRounding ? static_cast<double>(leak) : 0);
  }
  return leaks;
}

std::vector<uint32_t> LeastDegreeOrder(const SparseMatrix& matrix) {
  std::vector<uint32_t> order(matrix.Size());
  std::iota(order.begin(), order.end(), 0);
  if (matrix.Size() < kWorthOrdering) return order;

  std::vector<Eigen::Triplet<float>> entries;
  for (uint32_t row = 0; row < matrix.Size(); ++row) {
    entries.emplace_back(row, row, 1);  // Eigen takes a row with no diagonal for a dense one
    for (const auto& entry : matrix.Row(row)) entries.emplace_back(row, entry.column, 1);
  }
  Eigen::SparseMatrix<float> pattern(matrix.Size(), matrix.Size());
  pattern.setFromTriplets(entries.begin(), entries.end());
  Eigen::AMDOrdering<int>::PermutationType permutation;
  Eigen::AMDOrdering<int>()(pattern, permutation);
  std::copy_n(permutation.indices().data(), order.size(), order.begin());
  return order;
}

// x[row] += Σ matrix[row][column] · x[column].
void Gather(const SparseMatrix& matrix, size_t row, Probabilities& x) {
  for (const auto& [column, value] : matrix.Row(row)) x[row] += value * x[column];
}

// The same for the transpose, a column at a time.
void Scatter(const SparseMatrix& matrix, size_t row, Probabilities& x) {
  for (const auto& [column, value] : matrix.Row(row)) x[column] += value * x[row];
}

}  // namespace

Elimination::Elimination(Machine& machine, const SparseMatrix& matrix)
    : machine_(machine), leaks_(LeaksOf(matrix)), position_(matrix.Size()), row_(matrix.Size()) {
  is_transposed_ = leaks_.empty();
  matrix_ = is_transposed_ ? matrix.Transposed() : matrix;
  if (is_transposed_) leaks_ = LeaksOf(matrix_);
  order_ = LeastDegreeOrder(matrix_);
  for (uint32_t i = 0; i < order_.size(); ++i) position_[order_[i]] = i;
}

Progress Elimination::Run(size_t budget) {
  const bool leaks_nothing = !leaks_.empty() && std::ranges::all_of(leaks_, &Probability::IsZero);
  if (leaks_nothing) return Progress::kDivergent;
  for (size_t work = 0; NextRow() < matrix_.Size();) {
    if (work > budget) return Progress::kUnfinished;
    machine_.Poll();
    work += Substitute();
    const Probability pivot = Pivot();
    if (pivot.IsZero()) return Progress::kDivergent;
    FinishRow(pivot);
  }
  return Progress::kSolved;
}

void Elimination::AddToRow(uint32_t column, Probability value) {
  if (row_[column].IsZero()) [[unlikely]] {
    if (column < NextRow()) earlier_.push(column);
    if (column > NextRow()) later_.push_back(column);
  }
  row_[column] += value;
}

size_t Elimination::Substitute() {
  const uint32_t source = order_[NextRow()];
  for (const auto& [column, value] : matrix_.Row(source)) AddToRow(position_[column], value);
  size_t work = 0;
  for (; !earlier_.empty(); ++work) {
    const uint32_t unknown = earlier_.top();
    earlier_.pop();
    const Probability weight = std::exchange(row_[unknown], {});
    lower_.Append(unknown, weight);
    for (const auto& [column, value] : upper_.Row(unknown)) AddToRow(column, weight * value);
    if (!leaks_.empty()) leaks_[source] += weight * leaks_[order_[unknown]];
    work += upper_.Row(unknown).size();
  }
  lower_.EndRow();
  return work;
}

// Zero if the loops weigh 1 or more.
Probability Elimination::Pivot() const {
  if (leaks_.empty()) {
    const double rest = 1 - row_[NextRow()].Value();
    return Probability(rest > kPivotRounding ? rest : 0);
  }
  Probability ways_out = leaks_[order_[NextRow()]];
  for (const uint32_t column : later_) ways_out += row_[column];
  return ways_out;
}

void Elimination::FinishRow(Probability pivot) {
  for (const uint32_t column : later_) upper_.Append(column, std::exchange(row_[column], {}) / pivot);
  upper_.EndRow();
  later_.clear();
  row_[NextRow()] = {};
  if (!leaks_.empty()) leaks_[order_[NextRow()]] /= pivot;
  pivots_.push_back(pivot);
}

Probabilities Elimination::Solve(const Probabilities& constants) const {
  const size_t size = order_.size();
  Probabilities x(size);
  for (size_t i = 0; i < size; ++i) x[i] = constants[order_[i]];
  if (is_transposed_) {
    for (size_t i = 0; i < size; ++i) Scatter(upper_, i, x);
    for (size_t i = size; i-- > 0;) {
      x[i] /= pivots_[i];
      Scatter(lower_, i, x);
    }
  } else {
    for (size_t i = 0; i < size; ++i) {
      Gather(lower_, i, x);
      x[i] /= pivots_[i];
    }
    for (size_t i = size; i-- > 0;) Gather(upper_, i, x);
  }
  Probabilities solution(size);
  for (size_t i = 0; i < size; ++i) solution[order_[i]] = x[i];
  return solution;
}

}  // namespace pvm
