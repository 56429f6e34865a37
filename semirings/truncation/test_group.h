// Correlated tests on standard normal variables: their probability, and what passing them does to other variables.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "semirings/truncation/quadrature.h"
#include "vm/terms/errors.h"

namespace pvm {

// A limit that fewer questions at a time may stay within.
struct JointLimitError : LimitError {
  using LimitError::LimitError;
};

struct StandardTest {
  double low;
  double high;
  size_t variable;
  std::vector<double> covariances;  // with each of the other variables
};

// No two tests may be parallel. The result's moments are the changes to those of the other variables.
// Throws JointLimitError unless the tests are at most three, or independent given one common variable.
EventMoments PassGroup(std::vector<StandardTest> tests, const std::function<double(size_t, size_t)>& correlation);

}  // namespace pvm
