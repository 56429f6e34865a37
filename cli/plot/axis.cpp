#include "cli/plot/axis.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>

namespace pvm {
namespace {

constexpr double kFinestShare = 1e-12;  // of the values' size: a narrower range is rounding noise
constexpr double kFinestRange = 1e-300;
constexpr double kLargest = std::numeric_limits<double>::max();
constexpr double kSlack = 1e-9;  // of a step, so that rounding does not add or lose a tick

// Gives an empty or flat extent some room.
Extent Widened(Extent extent) {
  if (extent.low > extent.high) return {0, 1, false};
  const double size = std::max(std::abs(extent.low), std::abs(extent.high));
  if (extent.high - extent.low > std::max(kFinestShare * size, kFinestRange)) return extent;
  const double room = size < kFinestRange ? 1 : std::max(size / 10, extent.whole_numbers ? 1.0 : 0.0);
  return {std::max(extent.low - room, -kLargest), std::min(extent.high + room, kLargest), extent.whole_numbers};
}

double RoundStepUp(double step) {
  const double power = std::pow(10, std::floor(std::log10(step)));
  for (const double factor : {1, 2, 5}) {
    if (step <= factor * power * (1 + kSlack)) return factor * power;
  }
  return 10 * power;
}

int Exponent(double value) { return static_cast<int>(std::floor(std::log10(std::abs(value)) + kSlack)); }

std::string Label(double value, double step, double size) {
  if (value == 0) return "0";
  if (size >= 1e-3 && size < 1e7) return absl::StrFormat("%.*f", std::max(0, -Exponent(step)), value);
  return absl::StrFormat("%.*e", std::max(0, Exponent(value) - Exponent(step)), value);
}

}  // namespace

void Extent::Include(double value) {
  if (!std::isfinite(value)) return;
  low = std::min(low, value);
  high = std::max(high, value);
  whole_numbers = whole_numbers && value == std::floor(value);
}

Axis::Axis(Extent extent, Ends ends, int most_ticks) {
  extent = Widened(extent);
  low_ = extent.low;
  high_ = extent.high;
  const double least_step = high_ / (most_ticks - 1) - low_ / (most_ticks - 1);
  const double step = RoundStepUp(std::max(least_step, extent.whole_numbers ? 1.0 : 0.0));
  if (ends == Ends::kAtTicks) {
    low_ = std::max(std::floor(low_ / step + kSlack) * step, -kLargest);
    high_ = std::min(std::ceil(high_ / step - kSlack) * step, kLargest);
  }
  const double size = std::max(std::abs(low_), std::abs(high_));
  const auto last = std::llround(std::floor(high_ / step + kSlack));
  for (auto i = std::llround(std::ceil(low_ / step - kSlack)); i <= last; ++i) {
    const double value = static_cast<double>(i) * step;
    ticks_.push_back({value, Label(value, step, size)});
  }
}

}  // namespace pvm
