#include "semirings/truncation/truncation.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

namespace pvm {
namespace {

// Correlations that rounding explains.
constexpr double kUncorrelated = 1e-12;
constexpr double kParallel = 1 - 4e-15;

class Truncator {
 public:
  Truncator(size_t test_count, std::span<const double> mean, std::span<const double> covariance)
      : test_count_(test_count), mean_(mean), covariance_(covariance) {
    for (size_t i = 0; i < mean.size(); ++i) deviations_.push_back(std::sqrt(std::max(Covariance(i, i), 0.0)));
    result_.mass = Probability::One();
    result_.mean.assign(mean.begin() + static_cast<ptrdiff_t>(test_count), mean.end());
    for (size_t i = test_count; i < mean.size(); ++i) {
      for (size_t j = test_count; j < mean.size(); ++j) result_.covariance.push_back(Covariance(i, j));
    }
  }

  Truncation Run(std::span<const Range> ranges) && {
    for (size_t variable = 0; variable < ranges.size(); ++variable) {
      if (!AddTest(variable, ranges[variable])) return {};
    }
    while (!tests_.empty() && !result_.mass.IsZero()) {
      const EventMoments change = PassGroup(TakeGroup(), [&](size_t i, size_t j) { return CorrelationOf(i, j); });
      result_.mass *= Probability::FromLog(change.log_mass);
      for (size_t i = 0; i < result_.mean.size(); ++i) result_.mean[i] += change.mean[i];
      for (size_t at = 0; at < result_.covariance.size(); ++at) result_.covariance[at] += change.covariance[at];
    }
    if (!result_.mass.IsZero()) RequireDigitsOfVariances();
    return std::move(result_);
  }

 private:
  double Covariance(size_t i, size_t j) const { return covariance_[i * mean_.size() + j]; }
  double CorrelationOf(size_t i, size_t j) const { return Covariance(i, j) / deviations_[i] / deviations_[j]; }

  // Each is its prior's less a change.
  void RequireDigitsOfVariances() const {
    const size_t size = result_.mean.size();
    for (size_t i = 0; i < size; ++i) {
      if (result_.covariance[i * (size + 1)] >= 1e-11 * Covariance(test_count_ + i, test_count_ + i)) continue;
      throw JointLimitError(
          "limit of correlated tests reached: they leave a variable under 1e-11 of its variance, which floats cannot "
          "follow. Observe it, narrow its prior, or write `_` for it");
    }
  }

  // False if nothing passes.
  bool AddTest(size_t variable, Range range) {
    const double deviation = deviations_[variable];
    if (deviation == 0) return range.Holds(mean_[variable]);
    StandardTest test = {
        (range.low.at - mean_[variable]) / deviation, (range.high.at - mean_[variable]) / deviation, variable, {}};
    for (StandardTest& other : tests_) {
      const double correlation = CorrelationOf(variable, other.variable);
      if (const double gap = 1 - std::abs(correlation); gap > 1e-13 && gap < kLeastDecorrelation)
        RefuseNearlyParallelTests();
      if (std::abs(correlation) < kParallel) continue;
      other.low = std::max(other.low, correlation > 0 ? test.low : -test.high);
      other.high = std::min(other.high, correlation > 0 ? test.high : -test.low);
      // Bounds that differ by rounding leave nothing between them.
      return other.high - other.low > 1e-14 * std::min(std::abs(other.low), std::abs(other.high)) ||
             std::isinf(other.high - other.low);
    }
    for (size_t other = test_count_; other < mean_.size(); ++other) {
      const bool is_correlated = std::abs(Covariance(variable, other)) > kUncorrelated * deviation * deviations_[other];
      test.covariances.push_back(is_correlated ? Covariance(variable, other) / deviation : 0);
      result_.is_normal = result_.is_normal && !is_correlated;
    }
    return tests_.emplace_back(std::move(test)).low < tests_.back().high;
  }

  std::vector<StandardTest> TakeGroup() {
    std::vector<StandardTest> group = {std::move(tests_.back())};
    tests_.pop_back();
    for (size_t next = 0; next < group.size(); ++next) {
      const auto linked = std::stable_partition(tests_.begin(), tests_.end(), [&](const StandardTest& test) {
        return std::abs(CorrelationOf(test.variable, group[next].variable)) <= kUncorrelated;
      });
      std::move(linked, tests_.end(), std::back_inserter(group));
      tests_.erase(linked, tests_.end());
    }
    return group;
  }

  size_t test_count_;
  std::span<const double> mean_;
  std::span<const double> covariance_;
  std::vector<double> deviations_;
  std::vector<StandardTest> tests_;
  Truncation result_;
};

}  // namespace

void RefuseNearlyParallelTests() {
  throw JointLimitError(
      "limit of correlated tests reached: two inequalities have a correlation within 1e-8 of 1, which floats cannot "
      "follow. Narrow the prior of the value that they share");
}

Truncation Truncate(std::span<const Range> ranges, std::span<const double> mean, std::span<const double> covariance) {
  return Truncator(ranges.size(), mean, covariance).Run(ranges);
}

}  // namespace pvm
