#include "semirings/base/quantiles.h"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>

namespace pvm {
namespace {

double DeviationOf(const ComponentView& component, size_t variable) {
  return std::sqrt(component.covariance[variable * (component.mean.size() + 1)]);
}

double TailOf(const ComponentView& component, size_t variable, Tail tail, double at) {
  if (component.IsGamma()) {
    const auto [shape, scale, shift] = component.gamma;
    const double standard = std::clamp((at - shift) / scale, 0.0, std::numeric_limits<double>::max());
    // Far below the mean of a large shape, Boost divides by a Γ(shape) that overflows. The quotient is rightly 0.
    namespace policies = boost::math::policies;
    const policies::policy<policies::overflow_error<policies::ignore_error>> policy;
    return (scale > 0) == (tail == Tail::kLower) ? boost::math::gamma_p(shape, standard, policy)
                                                 : boost::math::gamma_q(shape, standard, policy);
  }
  const double gap = tail == Tail::kLower ? component.mean[variable] - at : at - component.mean[variable];
  const double deviation = DeviationOf(component, variable);
  if (deviation == 0) return gap <= 0 ? 1 : 0;
  return std::erfc(gap / (std::numbers::sqrt2 * deviation)) / 2;
}

}  // namespace

double TailProbability(const FlatMixture& mixture, size_t variable, Tail tail, double at) {
  double sum = 0;
  for (size_t index = 0; index < mixture.Size(); ++index) {
    sum += mixture[index].weight * TailOf(mixture[index], variable, tail, at);
  }
  return sum / mixture.TotalWeight();
}

double Quantile(const FlatMixture& mixture, size_t variable, Tail tail, double probability) {
  const double outward = tail == Tail::kLower ? -1 : 1;
  if (mixture.Size() == 1 && !mixture[0].IsGamma()) {
    const double deviations = std::numbers::sqrt2 * boost::math::erfc_inv(2 * probability);
    return mixture[0].mean[variable] + outward * deviations * DeviationOf(mixture[0], variable);
  }
  // Cantelli's inequality bounds it. Halving needs no density, which a point mass lacks.
  const FlatMixture whole = mixture.Blended();
  const double reach = 2 * DeviationOf(whole[0], variable) / std::sqrt(std::min(probability, 1 - probability));
  double outside = whole[0].mean[variable] + outward * reach;
  double inside = whole[0].mean[variable] - outward * reach;
  for (double middle = std::midpoint(outside, inside); middle != outside && middle != inside && !std::isnan(middle);
       middle = std::midpoint(outside, inside)) {
    (TailProbability(mixture, variable, tail, middle) < probability ? outside : inside) = middle;
  }
  return inside;
}

}  // namespace pvm
