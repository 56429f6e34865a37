// A non-negative number as a double with a separate binary exponent, so that it never underflows or overflows.
//
// The mantissa is kept within 2^±256 of 1 (or is 0) and rescaled only when it leaves that range. Most operations
// are therefore one floating-point instruction and a test, and a value within a double's range is computed with
// exactly the roundings of plain doubles. The exponent is a whole number in a double too, so that it reaches as far as
// a logarithm does.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace pvm {

class Probability {
 public:
  // Beyond this exponent, a factor of 2 no longer shows in a product.
  static constexpr double kExactExponents = 0x1p53;

  constexpr Probability() = default;
  explicit Probability(double value, double exponent = 0) : mantissa_(value), exponent_(exponent) { KeepInRange(); }

  static Probability One() { return Probability(1); }
  static Probability FromLog(double log) {
    if (std::abs(log) < 170) return Probability(std::exp(log));
    const double twos = std::round(log / std::numbers::ln2);
    if (twos < -kExactExponents) return std::isinf(twos) ? Probability() : Probability(1, twos);
    const long double rest = log - twos * std::numbers::ln2_v<long double>;
    return Probability(std::exp(static_cast<double>(rest)), twos);
  }

  bool IsZero() const { return mantissa_ == 0; }
  double Mantissa() const { return mantissa_; }
  double Exponent() const { return exponent_; }
  // 0 or infinity outside a double's range.
  double Value() const { return exponent_ == 0 ? mantissa_ : Scale(mantissa_, exponent_); }
  double Log() const {
    const double value = Value();
    if (std::isnormal(value)) return std::log(value);
    return std::log(mantissa_) + exponent_ * std::numbers::ln2;
  }

  [[gnu::always_inline]] Probability& operator*=(Probability other) {
    mantissa_ *= other.mantissa_;
    exponent_ += other.exponent_;
    KeepInRange();
    return *this;
  }
  [[gnu::always_inline]] Probability& operator*=(double factor) { return *this *= Probability(factor); }
  Probability& operator/=(Probability other) {
    mantissa_ /= other.mantissa_;
    exponent_ -= other.exponent_;
    KeepInRange();
    return *this;
  }
  [[gnu::always_inline]] Probability& operator+=(Probability other) {
    if (exponent_ == other.exponent_) {
      mantissa_ += other.mantissa_;
    } else if (IsZero()) {
      *this = other;
    } else if (exponent_ > other.exponent_ || other.IsZero()) {
      mantissa_ += Scale(other.mantissa_, other.exponent_ - exponent_);
    } else {
      mantissa_ = other.mantissa_ + Scale(mantissa_, exponent_ - other.exponent_);
      exponent_ = other.exponent_;
    }
    KeepInRange();
    return *this;
  }

  friend Probability operator*(Probability left, Probability right) { return left *= right; }
  friend Probability operator/(Probability left, Probability right) { return left /= right; }
  friend Probability operator+(Probability left, Probability right) { return left += right; }
  friend bool operator<(Probability left, Probability right) {
    if (left.exponent_ == right.exponent_ || left.IsZero() || right.IsZero()) return left.mantissa_ < right.mantissa_;
    return Scale(left.mantissa_, left.exponent_ - right.exponent_) < right.mantissa_;
  }
  friend bool operator==(Probability left, Probability right) { return !(left < right) && !(right < left); }

 private:
  static double Scale(double value, double exponent) {
    constexpr int64_t kBias = 1023;
    if (std::abs(exponent) < kBias)
      return value * std::bit_cast<double>((static_cast<int64_t>(exponent) + kBias) << 52);
    return std::ldexp(value, static_cast<int>(std::clamp(exponent, -4096.0, 4096.0)));
  }

  [[gnu::always_inline]] void KeepInRange() {
    constexpr auto kLowest = std::bit_cast<uint64_t>(0x1p-256);
    constexpr uint64_t kWidth = std::bit_cast<uint64_t>(0x1p256) - kLowest;
    if (std::bit_cast<uint64_t>(mantissa_) - kLowest > kWidth) [[unlikely]]
      *this = Rescaled(mantissa_, exponent_);
  }
  // By value, so that a running product can stay in registers.
  [[gnu::noinline]] static Probability Rescaled(double mantissa, double exponent) {
    int shift = 0;
    Probability rescaled;
    rescaled.mantissa_ = std::frexp(mantissa, &shift);
    rescaled.exponent_ = rescaled.mantissa_ == 0 ? 0 : exponent + shift;
    return rescaled;
  }

  double mantissa_ = 0;
  double exponent_ = 0;
};

}  // namespace pvm
