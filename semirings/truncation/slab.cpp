#include "semirings/truncation/slab.h"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <cmath>
#include <limits>
#include <numbers>

namespace pvm {

double StandardNormalLogDensity(double z) { return -z * z / 2 - std::log(2 * std::numbers::pi) / 2; }

Slab::Slab(double low, double high) : log_mass(-std::numeric_limits<double>::infinity()) {
  if (!(low < high)) return;
  const double side = low + high < 0 ? -1 : 1;
  const double near = side > 0 ? low : -high;
  const double far = side > 0 ? high : -low;
  if (near < 6 && far - near > 0.1) {
    const double mass = (std::erfc(near / std::numbers::sqrt2) - std::erfc(far / std::numbers::sqrt2)) / 2;
    const double at_near = std::exp(StandardNormalLogDensity(near)) / mass;
    const double at_far = std::exp(StandardNormalLogDensity(far)) / mass;
    log_mass = std::log(mass);
    mean = side * (at_near - at_far);
    variance = 1 + (at_near == 0 ? 0 : near * at_near) - (at_far == 0 ? 0 : far * at_far) - mean * mean;
    return;
  }
  // The closed forms would cancel, so integrate from the near bound to where the density has fallen by e^42.
  using Rule = boost::math::quadrature::gauss<double, 30>;
  const double length = std::min(far - near, 84 / (near + std::hypot(near, std::sqrt(84.0))));
  double sums[3] = {};
  for (size_t node = 0; node < Rule::abscissa().size(); ++node) {
    for (const double sign : {-1.0, 1.0}) {
      const double share = (1 + sign * Rule::abscissa()[node]) / 2;
      const double weight = Rule::weights()[node] * std::exp(-share * length * (near + share * length / 2));
      sums[0] += weight;
      sums[1] += weight * share;
      sums[2] += weight * share * share;
    }
  }
  const double centre = sums[1] / sums[0];
  log_mass = StandardNormalLogDensity(near) + std::log(sums[0] * length / 2);
  mean = side * (near + centre * length);
  variance = (sums[2] / sums[0] - centre * centre) * length * length;
}

}  // namespace pvm
