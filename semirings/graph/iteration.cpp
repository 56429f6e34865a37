#include "semirings/graph/iteration.h"

#include <algorithm>
#include <limits>

#include "vm/machine.h"

namespace pvm {
namespace {

// Each increment keeps this share of the last, or the ratios would swing for ever on a graph with a period.
constexpr double kDamping = 0.125;
constexpr double kTolerance = 1e-14;
// An increment below this share of its sum is dropped, or a part that has long settled would keep the ratios apart.
constexpr double kSpent = 1e-30;
// The ratios are known to this much, so they decide nothing when they are too near to 1.
constexpr double kRatioRounding = 32 * std::numeric_limits<double>::epsilon();
constexpr double kLeastDecay = 1e-6;

// ratio + ratio² + ...
double Tail(double ratio) { return ratio / (1 - ratio); }

}  // namespace

Iteration::Iteration(Machine& machine, const SparseMatrix& matrix, const Probabilities& constants, double share)
    : machine_(machine),
      matrix_(matrix),
      least_decay_(std::max(kLeastDecay * share, 8 * kRatioRounding)),
      increment_(matrix.Size()) {
  for (uint32_t row = 0; row < matrix.Size(); ++row) increment_[row] = constants[row] + RowTimes(row, increment_);
  for (Probability& increment : increment_) increment *= 1 - kDamping;
  sum_ = increment_;
}

Progress Iteration::Run(size_t sweeps) {
  for (size_t i = 0; i < sweeps; ++i) {
    machine_.Poll();
    Sweep();
    if (const Progress progress = Judge(); progress != Progress::kUnfinished) return progress;
  }
  return Progress::kUnfinished;
}

Probabilities Iteration::Solution() const {
  const Probability tail((Tail(low_) + Tail(high_)) / 2);
  Probabilities solution = sum_;
  for (size_t row = 0; row < solution.size(); ++row) solution[row] += increment_[row] * tail;
  return solution;
}

Probability Iteration::RowTimes(uint32_t row, const Probabilities& vector) const {
  Probability sum;
  for (const auto& [column, value] : matrix_.Row(row)) sum += value * vector[column];
  return sum;
}

void Iteration::Sweep() {
  swept_ = increment_;
  low_ = std::numeric_limits<double>::infinity();
  high_ = 0;
  for (uint32_t row = 0; row < matrix_.Size(); ++row) {
    swept_[row] = RowTimes(row, swept_);
    const Probability next = swept_[row] * Probability(1 - kDamping) + increment_[row] * Probability(kDamping);
    if (!(sum_[row] * Probability(kSpent) < next)) {
      increment_[row] = {};
      continue;
    }
    const double ratio =
        increment_[row].IsZero() ? std::numeric_limits<double>::infinity() : (next / increment_[row]).Value();
    low_ = std::min(low_, ratio);
    high_ = std::max(high_, ratio);
    increment_[row] = next;
    sum_[row] += next;
  }
  low_ = std::min(low_, high_);
}

Progress Iteration::Judge() const {
  if (low_ > 1 + least_decay_) return Progress::kDivergent;
  if (high_ > 1 - least_decay_) return Progress::kUnfinished;
  if (high_ - low_ <= kRatioRounding) return Progress::kSolved;
  const Probability doubt((Tail(high_) - Tail(low_)) / kTolerance);
  for (size_t row = 0; row < sum_.size(); ++row) {
    if (sum_[row] < increment_[row] * doubt) return Progress::kUnfinished;
  }
  return Progress::kSolved;
}

}  // namespace pvm
