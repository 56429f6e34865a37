// What the two steps of an update hand each other. Both are indexed like the machine's Choices.
#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "vm/db/choices.h"

namespace pvm::em {

template <class Id>
constexpr size_t IndexOf(Id id) {
  return static_cast<size_t>(id);
}

struct Parameters {
  static Parameters Of(const Choices& choices);
  // Overwrites those of the choices. No table may depend on them.
  void CopyTo(Choices& choices) const;

  std::vector<double> probabilities;        // by outcome
  std::vector<Distribution> distributions;  // by choice; unset for one that is not a real switch
  std::vector<double> alphas = {};          // by outcome, under variational Bayes: of the posterior Dirichlets
};

// The weighted moments of a real switch's draws. They are centred, as a plain sum of squares can cancel to nothing.
// A draw x of a Gamma switch counts as the pair (x, log x).
struct Draws {
  // Pools two sets of draws, by the formula of Chan, Golub and LeVeque.
  void Add(double added_weight, std::span<const double> added_mean, std::span<const double> added_scatter);
  void Add(const Draws& other) { Add(other.weight, other.mean, other.scatter); }

  double weight = 0;
  std::vector<double> mean;
  std::vector<double> scatter;  // Σ weight·(x − mean)(x − mean)ᵀ, by rows
};

// Whether the switch has a mean and a covariance as its parameters.
inline bool IsNormal(const Distribution& distribution) { return distribution.family != Distribution::Family::kGamma; }

// The length of Draws::mean for a switch with this distribution.
inline size_t MomentCount(const Distribution& distribution) {
  return IsNormal(distribution) ? distribution.dimension : 2;
}

// The posterior statistics of some examples.
struct Tally {
  static constexpr size_t kNoExample = std::numeric_limits<size_t>::max();

  // Makes these the statistics of no example.
  void Reset(const Parameters& parameters);

  double log_likelihood = 0;
  size_t impossible_example = kNoExample;  // the first of probability zero; if there is one, the rest has no meaning
  std::vector<double> counts;              // by outcome
  std::vector<double> none_counts;         // by choice: of an annotated clause that takes no head
  std::vector<Draws> draws;                // by choice
};

}  // namespace pvm::em
