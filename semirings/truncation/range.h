// The values that pass a test. Strictness matters only to a variable that is fixed.
#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <limits>

namespace pvm {

// Whether two numbers count as equal in a test or an observation.
inline bool IsNear(double left, double right, double magnitude = 0) {
  const double scale = std::max({std::abs(left), std::abs(right), magnitude});
  return left == right || (std::isfinite(scale) && std::abs(left - right) <= 1e-9 * scale);
}

// A place on the line that is just below or just above a number.
struct Cut {
  double at = 0;
  bool is_above = false;

  std::partial_ordering operator<=>(const Cut&) const = default;
  bool LiesBelow(double value) const { return IsNear(value, at) ? !is_above : at < value; }
};

struct Range {
  Cut low = {-std::numeric_limits<double>::infinity(), false};
  Cut high = {std::numeric_limits<double>::infinity(), true};

  bool operator==(const Range&) const = default;
  bool Holds(double value) const { return low.LiesBelow(value) && !high.LiesBelow(value); }
};

}  // namespace pvm
