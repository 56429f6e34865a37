// A number of about 106 bits, as the sum of two doubles (Dekker, 1971).
#pragma once

#include <cmath>

namespace pvm {

struct DoubleDouble {
  double high = 0;
  double low = 0;  // what rounding to `high` leaves

  static DoubleDouble Sum(double left, double right) {
    const double sum = left + right;
    const double from_right = sum - left;
    return {sum, (left - (sum - from_right)) + (right - from_right)};
  }

  explicit operator double() const { return high; }
  DoubleDouble& operator+=(DoubleDouble other) {
    const DoubleDouble sum = Sum(high, other.high);
    return *this = Sum(sum.high, sum.low + (low + other.low));
  }
  friend DoubleDouble operator*(double factor, DoubleDouble number) {
    const double product = factor * number.high;
    return Sum(product, std::fma(factor, number.high, -product) + factor * number.low);
  }
};

}  // namespace pvm
