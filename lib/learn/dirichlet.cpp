#include "lib/learn/dirichlet.h"

#include <boost/math/special_functions/digamma.hpp>
#include <cmath>
#include <numeric>

namespace pvm::em {

void SetGeometricMeans(std::span<const double> alphas, std::span<double> weights) {
  const double of_total = boost::math::digamma(std::accumulate(alphas.begin(), alphas.end(), 0.0));
  for (size_t i = 0; i < alphas.size(); ++i) weights[i] = std::exp(boost::math::digamma(alphas[i]) - of_total);
}

// In long doubles, as its terms grow with the counts and then cancel.
double DivergenceFromPrior(std::span<const double> alphas, std::span<const double> pseudo_counts) {
  const long double total = std::accumulate(alphas.begin(), alphas.end(), 0.0L);
  const long double of_total = boost::math::digamma(total);
  long double prior_total = 0;
  long double divergence = std::lgamma(total);
  for (size_t i = 0; i < alphas.size(); ++i) {
    const long double alpha = alphas[i];
    const long double prior = pseudo_counts[i] + 1.0L;
    prior_total += prior;
    divergence += std::lgamma(prior) - std::lgamma(alpha) + (alpha - prior) * (boost::math::digamma(alpha) - of_total);
  }
  return static_cast<double>(divergence - std::lgamma(prior_total));
}

}  // namespace pvm::em
