#include "semirings/families/numerics.h"

#include <algorithm>
#include <array>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/digamma.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/special_functions/trigamma.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <utility>

#include "vm/base/random.h"

namespace pvm::families {
namespace {

namespace policies = boost::math::policies;
using Quiet =
    policies::policy<policies::promote_double<false>, policies::domain_error<policies::ignore_error>,
                     policies::pole_error<policies::ignore_error>, policies::overflow_error<policies::ignore_error>,
                     policies::evaluation_error<policies::ignore_error>>;

// Below this, a part of Boost's formula may have passed through numbers that have too few digits.
constexpr double kLeastDensity = 1e-200;

// std::lgamma writes its sign to a global, which threads would share.
long double LogOfGamma(long double x) {
  int sign = 0;
  return lgammal_r(x, &sign);
}

}  // namespace

long double Digamma(long double x) { return boost::math::digamma(x, Quiet()); }

double Trigamma(double x) { return boost::math::trigamma(x, Quiet()); }

double LogGammaKernel(double shape, double x) {
  const double density = boost::math::gamma_p_derivative(shape, x, Quiet());
  if (density > kLeastDensity && std::isfinite(density)) return std::log(density);
  return static_cast<double>((shape - 1.0L) * std::log(static_cast<long double>(x)) - x - LogOfGamma(shape));
}

double LogBetaKernel(double a, double b, double x) {
  const double density = boost::math::ibeta_derivative(a, b, x, Quiet());
  if (density > kLeastDensity && std::isfinite(density)) return std::log(density);
  const long double wide = x;
  return static_cast<double>((a - 1.0L) * std::log(wide) + (b - 1.0L) * std::log1p(-wide) +
                             LogOfGamma(static_cast<long double>(a) + b) - LogOfGamma(a) - LogOfGamma(b));
}

double RootOfFalling(const std::function<double(double)>& function, double guess, double most) {
  constexpr double kLeast = 1e-300;
  double low = std::clamp(guess, kLeast, most);
  double high = low;
  double at_low = function(low);
  double at_high = at_low;
  while (at_high > 0 && high < most) {
    low = std::exchange(high, std::min(2 * high, most));
    at_low = std::exchange(at_high, function(high));
  }
  while (at_low < 0 && low > kLeast) {
    high = std::exchange(low, low / 2);
    at_high = std::exchange(at_low, function(low));
  }
  if (std::isnan(at_low + at_high)) return NAN;
  if (at_high >= 0) return high;
  if (at_low <= 0) return low;
  std::uintmax_t steps = 100;
  return boost::math::tools::toms748_solve(std::cref(function), low, high, at_low, at_high,
                                           boost::math::tools::eps_tolerance<double>(), steps, Quiet())
      .first;
}

double WithOddsMoved(double probability, double step) {
  return probability / (probability + (1 - probability) * std::exp(-step));
}

double RandomRatio(Random& random) { return std::exp2(2 * random.Uniform() - 1); }

double CountFamily::LogDensity(const Distribution& distribution, std::span<const double> point) const {
  const double count = point[0];
  if (std::isnan(count)) return count;
  const bool is_count = count >= 0 && std::isfinite(count) && count == std::floor(count);
  return is_count ? LogMass(distribution.parameters, count) : kLogOfZero;
}

void CountFamily::LogDensities(const Distribution& distribution, std::span<const double> points,
                               std::span<double> logs) const {
  constexpr size_t kRemembered = 512;
  std::array<double, kRemembered> known;
  known.fill(NAN);
  for (size_t i = 0; i < points.size(); ++i) {
    const size_t count = points[i] >= 0 && points[i] < kRemembered ? static_cast<size_t>(points[i]) : 0;
    if (static_cast<double>(count) != points[i]) {
      logs[i] = LogDensity(distribution, points.subspan(i, 1));
      continue;
    }
    if (std::isnan(known[count])) known[count] = LogMass(distribution.parameters, points[i]);
    logs[i] = known[count];
  }
}

}  // namespace pvm::families
