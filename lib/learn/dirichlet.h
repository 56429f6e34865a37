// What variational Bayes needs of a Dirichlet distribution, which is given by its parameters.
#pragma once

#include <span>

namespace pvm::em {

// exp E[log p] of each outcome, which takes the place of its probability in the expectation step.
void SetGeometricMeans(std::span<const double> alphas, std::span<double> weights);
// Kullback and Leibler's, from the prior whose parameters are one more than the pseudo-counts.
double DivergenceFromPrior(std::span<const double> alphas, std::span<const double> pseudo_counts);

}  // namespace pvm::em
