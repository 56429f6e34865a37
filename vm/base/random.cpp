#include "vm/base/random.h"

#include <cmath>
#include <numbers>

namespace pvm {

uint64_t Random::Below(uint64_t bound) {
  // Draws from the incomplete block at the bottom would favour small results.
  const uint64_t incomplete = (0 - bound) % bound;
  uint64_t bits = Bits();
  while (bits < incomplete) bits = Bits();
  return bits % bound;
}

// Box and Muller (1958), with one result of the pair: so the generator is the only state.
double Random::StandardNormal() {
  const double radius = std::sqrt(-2 * std::log(Uniform()));
  return radius * std::cos(2 * std::numbers::pi * Uniform());
}

// Marsaglia and Tsang (2000), without the squeeze. A shape below 1 is raised by 1, and the draw scaled back.
double Random::Gamma(double shape) {
  const double scale_back = shape < 1 ? std::pow(Uniform(), 1 / shape) : 1;
  const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  for (;;) {
    const double x = StandardNormal();
    const double root = 1 + c * x;
    if (root <= 0) continue;
    const double v = root * root * root;
    if (std::log(Uniform()) < x * x / 2 + d * (1 - v + std::log(v))) return d * v * scale_back;
  }
}

// Gamma(a) is Gamma(a + 1)·U^(1/a). Its logarithm keeps a small shape from giving 0/0.
double Random::Beta(double a, double b) {
  const auto log_gamma = [this](double shape) {
    const double boosted = std::log(Gamma(shape + 1));
    return boosted + std::log(Uniform()) / shape;
  };
  const double first = log_gamma(a);
  return 1 / (1 + std::exp(log_gamma(b) - first));
}

// Counts the arrivals before the time `rate`. The time of the nth is a Gamma, which skips most of them at once.
double Random::Poisson(double rate) {
  if (!std::isfinite(rate)) return rate;
  double count = 0;
  while (rate > kFewTrials) {
    const double skipped = std::floor(0.875 * rate);
    const double time = Gamma(skipped);
    if (time >= rate) return count + Binomial(skipped - 1, rate / time);
    count += skipped;
    rate -= time;
  }
  const double end = std::exp(-rate);
  double product = Uniform();
  for (; product > end; ++count) product *= Uniform();
  return count;
}

// Counts the uniform numbers below `probability`. Their median is a Beta, which settles half of them at once.
double Random::Binomial(double trials, double probability) {
  double count = 0;
  while (trials > kFewTrials) {
    const double rank = std::ceil(trials / 2);
    const double median = Beta(rank, trials + 1 - rank);
    if (median < probability) {
      count += rank;
      trials -= rank;
      probability = (probability - median) / (1 - median);
    } else {
      trials = rank - 1;
      probability /= median;
    }
  }
  for (auto left = static_cast<int>(trials); left > 0; --left) count += Uniform() < probability ? 1 : 0;
  return count;
}

}  // namespace pvm
