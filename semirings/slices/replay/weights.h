// The numbers behind the factors of a trace. Edges hold outcomes, not probabilities, so new parameters need no new
// trace.
#pragma once

#include <vector>

#include "semirings/families/family.h"
#include "semirings/interface/parameters.h"
#include "semirings/slices/replay/algebra.h"
#include "semirings/slices/trace/step.h"
#include "vm/base/probability.h"

namespace pvm::slices {

class Weights {
 public:
  // If it `ignores_densities`, each is 1.
  Weights(Algebra algebra, const Choices& choices, em::Parameters parameters, bool ignores_densities = false);

  Algebra GetAlgebra() const { return algebra_; }
  const em::Parameters& GetParameters() const { return parameters_; }

  // Of the factors that are the same at each step, by edge.
  std::vector<Probability> OfEdges(const Step& step) const;
  double OfSymbol(const Feature& feature, Word symbol) const {
    const uint32_t outcome = feature.gather->OutcomeOf(symbol);
    return outcome == kNone ? 0 : parameters_.probabilities[outcome];
  }
  Probability OfFeature(const Feature& feature, const Word* observed) const;
  // Null unless the feature is a density of the normal families.
  const em::DensityForm* NormalOf(const Feature& feature) const;
  double Log2OfDensity(const Feature& feature, const Word* observed) const;
  // Adds the same for each of `count` steps, whose observations and sums lie at these strides.
  void AddLog2Densities(const Feature& feature, const Word* observed, size_t observed_stride, size_t count,
                        double* sums, size_t sum_stride) const;
  // The first of the likeliest outcomes of a discrete switch.
  OutcomeId BestOutcome(ChoiceId choice) const;

 private:
  double OfUnobserved(ChoiceId id) const;

  Algebra algebra_;
  const Choices& choices_;
  em::Parameters parameters_;
  bool ignores_densities_;
  std::vector<em::DensityForm> normals_;          // by choice
  std::vector<std::vector<double>> log2_masses_;  // by choice, and by count for the small ones
};

}  // namespace pvm::slices
