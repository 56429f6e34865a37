// What the two steps of an update hand each other. Both are indexed like the machine's Choices.
#pragma once

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "semirings/families/draws.h"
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

// The posterior statistics of some examples.
struct Tally {
  static constexpr size_t kNoExample = std::numeric_limits<size_t>::max();

  // Makes these the statistics of no example.
  void Reset(const Parameters& parameters);
  // Those of other examples, under the same parameters.
  void Add(const Tally& other);

  double log_likelihood = 0;
  size_t impossible_example = kNoExample;  // the first of probability zero; if there is one, the rest has no meaning
  std::vector<double> counts;              // by outcome
  std::vector<double> none_counts;         // by choice: of an annotated clause that takes no head
  std::vector<Draws> draws;                // by choice
};

}  // namespace pvm::em
