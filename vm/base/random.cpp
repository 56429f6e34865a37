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

}  // namespace pvm
