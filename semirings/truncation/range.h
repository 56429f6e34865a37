// The values that pass a test. Strictness matters only to a variable that is fixed.
#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <limits>

namespace pvm {

// Relative differences within which an observation matches a number, and a fixed value is at a test's threshold.
inline constexpr double kObservationTolerance = 1e-9;
inline constexpr double kRoundingTolerance = 1e-13;

inline bool IsNear(double left, double right, double magnitude = 0, double tolerance = kObservationTolerance) {
  const double scale = std::max({std::abs(left), std::abs(right), magnitude});
  return left == right || (std::isfinite(scale) && std::abs(left - right) <= tolerance * scale);
}

// A place on the line that is just below or just above a number.
struct Cut {
  double at = 0;
  bool is_above = false;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 sees a pointer in the generated code
  std::partial_ordering operator<=>(const Cut&) const = default;
  bool LiesBelow(double value) const { return IsNear(value, at, 0, kRoundingTolerance) ? !is_above : at < value; }
};

struct Range {
  Cut low = {-std::numeric_limits<double>::infinity(), false};
  Cut high = {std::numeric_limits<double>::infinity(), true};

  bool operator==(const Range&) const = default;
  bool Holds(double value) const { return low.LiesBelow(value) && !high.LiesBelow(value); }
};

}  // namespace pvm
