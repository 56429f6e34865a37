// The numbers behind the factors of a trace. Edges hold outcomes, not probabilities, so new parameters need no new
// trace.
#pragma once

#include <vector>

#include "semirings/interface/density_form.h"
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
  // The first of the likeliest outcomes of a discrete switch.
  OutcomeId BestOutcome(ChoiceId choice) const;

 private:
  double OfUnobserved(ChoiceId id) const;

  Algebra algebra_;
  const Choices& choices_;
  em::Parameters parameters_;
  bool ignores_densities_;
  std::vector<em::DensityForm> normals_;  // by choice
};

}  // namespace pvm::slices
