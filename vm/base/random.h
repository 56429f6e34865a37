// Random numbers that are the same on every platform: the samplers are built on the raw output of mt19937_64.
#pragma once

#include <cstdint>
#include <random>

namespace pvm {

class Random {
 public:
  explicit Random(uint64_t seed = 1) : generator_(seed) {}

  void Seed(uint64_t seed) { generator_.seed(seed); }
  uint64_t Bits() { return generator_(); }
  // In (0, 1).
  double Uniform() { return UnitInterval(Bits()); }
  static double UnitInterval(uint64_t bits) { return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52; }
  // In [0, bound), which is not empty.
  uint64_t Below(uint64_t bound);
  double StandardNormal();
  // With scale 1.
  double Gamma(double shape);
  double Beta(double a, double b);
  // Whole numbers, which may be too large for an integer.
  double Poisson(double rate);
  double Binomial(double trials, double probability);

 private:
  static constexpr double kFewTrials = 30;  // which cost less to draw one by one

  std::mt19937_64 generator_;
};

}  // namespace pvm
