#include "semirings/compile/interval_mass.h"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>
#include <string>

#include "vm/db/choices.h"
#include "vm/terms/errors.h"

namespace pvm {
namespace {

// Logarithms are long doubles, so that one of -1000 still gives its probability to a double's precision.
using Real = long double;
using FamilyName = Distribution::Family;
using Policy =
    boost::math::policies::policy<boost::math::policies::overflow_error<boost::math::policies::ignore_error>>;

constexpr Real kRealInfinity = std::numeric_limits<Real>::infinity();
// Below this a tail comes from its series, as Boost's value is about to underflow.
constexpr Real kFarTail = 1e-4000L;

enum class Side { kLower, kUpper };

// The logarithm of 1 + r(1) + r(1)·r(2) + ..., whose terms shrink fast in a far tail.
template <class Ratio>
Real LogSeries(Ratio ratio) {
  Real sum = 1;
  Real term = 1;
  for (int n = 1; std::abs(term) > sum * std::numeric_limits<Real>::epsilon(); ++n) sum += term *= ratio(n);
  return std::log(sum);
}

// 0⁰ is 1.
Real LogOfPower(Real log, Real power) { return power == 0 && std::isinf(log) ? 0 : power * log; }

Real LogGammaDensity(Real shape, Real x) { return LogOfPower(std::log(x), shape - 1) - x - std::lgamma(shape); }

Real LogBetaDensity(Real a, Real b, Real x) {
  return LogOfPower(std::log(x), a - 1) + LogOfPower(std::log1p(-x), b - 1) + std::lgamma(a + b) - std::lgamma(a) -
         std::lgamma(b);
}

// Of a Gamma with scale 1. The series are 8.7.1 and 8.11.2 of the NIST Digital Library of Mathematical Functions.
Real LogGammaTail(Real shape, Real x, Side side) {
  if (x <= 0 || std::isinf(x)) return (x <= 0) == (side == Side::kLower) ? -kRealInfinity : 0;
  const Real tail =
      side == Side::kLower ? boost::math::gamma_p(shape, x, Policy()) : boost::math::gamma_q(shape, x, Policy());
  if (tail > kFarTail) return std::log(tail);
  if (side == Side::kUpper) return LogGammaDensity(shape, x) + LogSeries([&](int n) { return (shape - n) / x; });
  return LogGammaDensity(shape, x) + std::log(x / shape) + LogSeries([&](int n) { return x / (shape + n); });
}

// The lower tail. The series is 8.17.8 there.
Real LogBetaTail(Real a, Real b, Real x) {
  if (x <= 0 || x >= 1) return x <= 0 ? -kRealInfinity : 0;
  const Real tail = boost::math::ibeta(a, b, x, Policy());
  if (tail > kFarTail) return std::log(tail);
  return LogBetaDensity(a, b, x) + std::log(x * (1 - x) / a) +
         LogSeries([&](int n) { return (a + b + n - 1) / (a + n) * x; });
}

// The lower tail of the standard normal, whose square is twice a Gamma of shape ½.
Real LogNormalTail(Real z) {
  const Real tail = std::erfc(-z / std::numbers::sqrt2_v<Real>) / 2;
  return tail > kFarTail ? std::log(tail) : LogGammaTail(0.5L, z * z / 2, Side::kUpper) - std::numbers::ln2_v<Real>;
}

Real LogTail(const Distribution& distribution, Real x, Side side) {
  const Real first = distribution.parameters.front();
  const Real last = distribution.parameters.back();
  switch (distribution.family) {
    case FamilyName::kNormal:
      return LogNormalTail((side == Side::kLower ? x - first : first - x) / std::sqrt(last));
    case FamilyName::kExponential:
      return LogGammaTail(1, x * first, side);
    case FamilyName::kGamma:
      return LogGammaTail(first, x / last, side);
    default:
      return side == Side::kLower ? LogBetaTail(first, last, x) : LogBetaTail(last, first, 1 - x);
  }
}

// Not a number outside the support.
Real LogDensity(const Distribution& distribution, Real x) {
  const Real first = distribution.parameters.front();
  const Real last = distribution.parameters.back();
  switch (distribution.family) {
    case FamilyName::kNormal:
      return -((x - first) * (x - first) / last + std::log(2 * std::numbers::pi_v<Real> * last)) / 2;
    case FamilyName::kExponential:
      return LogGammaDensity(1, x * first) + std::log(first);
    case FamilyName::kGamma:
      return LogGammaDensity(first, x / last) - std::log(last);
    default:
      return LogBetaDensity(first, last, x);
  }
}

Real LogMass(const Distribution& distribution, Real low, Real high) {
  Real outer = LogTail(distribution, high, Side::kLower);
  const bool is_lower = outer < -std::numbers::ln2_v<Real> || std::isinf(low);
  if (!is_lower) outer = LogTail(distribution, low, Side::kUpper);
  if (std::isinf(outer)) return outer;
  const Real inner = is_lower ? LogTail(distribution, low, Side::kLower) : LogTail(distribution, high, Side::kUpper);
  const Real share = -std::expm1(inner - outer);

  // Where the tails cancel and the density is nearly flat, integrate it instead.
  if (share < 1e-4L) {
    const Real middle = LogDensity(distribution, (low + high) / 2);
    const auto relative = [&](Real x) { return std::exp(LogDensity(distribution, x) - middle); };
    if (std::abs(relative(low) - 1) < 0.01L && std::abs(relative(high) - 1) < 0.01L) {
      return middle + std::log(boost::math::quadrature::gauss<Real, 7>::integrate(relative, low, high));
    }
  }
  return share > 0 ? outer + std::log(share) : -kRealInfinity;
}

}  // namespace

double LogDensityAt(const Distribution& distribution, double x) {
  const double first = distribution.parameters.front();
  const double last = distribution.parameters.back();
  if (distribution.family == Distribution::Family::kUniform)
    return first <= x && x <= last ? -std::log(last - first) : -HUGE_VAL;
  const Real log = LogDensity(distribution, Real{x});
  return std::isnan(log) ? -HUGE_VAL : static_cast<double>(log);
}

Probability IntervalMass(const Distribution& distribution, double low, double high) {
  if (distribution.family == FamilyName::kUniform) {
    const Real first = distribution.parameters.front();
    const Real last = distribution.parameters.back();
    const Real length = std::clamp<Real>(high, first, last) - std::clamp<Real>(low, first, last);
    return Probability(static_cast<double>(length / (last - first)));
  }
  try {
    const Real log = LogMass(distribution, low, high);
    const auto rounded = static_cast<double>(log);
    if (rounded < -1e15) return Probability::FromLog(rounded);
    return Probability::FromLog(rounded) * Probability::FromLog(static_cast<double>(log - rounded));
  } catch (const boost::math::evaluation_error&) {
    throw ModelError("the parameters of a continuous fact are too extreme to compute its distribution function");
  }
}

}  // namespace pvm
