// A normal vector given that some of its variables lie in ranges.
#pragma once

#include <span>
#include <vector>

#include "semirings/truncation/range.h"
#include "semirings/truncation/test_group.h"
#include "vm/base/probability.h"

namespace pvm {

struct Truncation {
  Probability mass;
  // Of the variables that are not tested, unless the mass is zero.
  std::vector<double> mean;
  std::vector<double> covariance;
  bool is_normal = true;  // no test is correlated with them
};

// The first variables are tested, one for each range. One of variance 0 is fixed. Throws JointLimitError.
Truncation Truncate(std::span<const Range> ranges, std::span<const double> mean, std::span<const double> covariance);

// Two tests whose correlation is nearer to ±1 must be parallel, or else their result would lose its digits.
inline constexpr double kLeastDecorrelation = 1e-8;
[[noreturn]] void RefuseNearlyParallelTests();

}  // namespace pvm
