// Chooses the range and the ticks of an axis. Ticks fall on 1, 2 or 5 times a power of ten, and their labels have
// just enough digits to differ.
#pragma once

#include <limits>
#include <string>
#include <vector>

namespace pvm {

// The values that an axis must cover.
struct Extent {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  bool whole_numbers = true;

  void Include(double value);  // ignores one that is not finite
};

struct Tick {
  double value;
  std::string label;
};

class Axis {
 public:
  enum class Ends { kAtData, kAtTicks };

  Axis(Extent extent, Ends ends, int most_ticks);

  const std::vector<Tick>& Ticks() const { return ticks_; }

  // Where a value lies along the axis, from 0 to 1. Halving keeps the differences finite.
  double Fraction(double value) const { return (value / 2 - low_ / 2) / (high_ / 2 - low_ / 2); }

 private:
  double low_;
  double high_;
  std::vector<Tick> ticks_;
};

}  // namespace pvm
