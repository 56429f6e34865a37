// Success functions as mixtures.
#pragma once

#include <cstddef>
#include <span>

#include "semirings/base/mixture.h"
#include "semirings/gauss/faults.h"
#include "semirings/gauss/success_function.h"

namespace pvm::gauss {

// Of a term over one variable: all zero unless it is a single Gamma row.
inline GammaShape GammaOf(const Term& term) {
  if (!term.has_gamma || term.row_count != 1) return {};
  const Row& row = *term.FirstRow();
  const double scale = 1 / row.Entries()[0].coefficient;
  return {row.Parameter(), scale, 0 - row.constant * scale};
}

// Merges when the mixture has grown to twice the limit, and throws LimitError if it is then still over it.
inline void AddWithin(FlatMixture& components, const ComponentView& component, size_t limit) {
  components.Add(component);
  if (components.Size() <= 2 * limit) return;
  components.SortAndMerge();
  if (components.Size() > limit) ThrowTooManyComponents(limit);
}

struct Marginal {
  Scalar mass;             // with every variable integrated out
  FlatMixture components;  // those of the lowest order, sorted, with weights that sum to 1
};

inline Marginal SumOfMarginals(std::span<const Marginal> parts) {
  Marginal sum;
  for (const Marginal& part : parts) sum.mass += part.mass;
  for (const auto& [mass, components] : parts) {
    for (size_t index = 0; mass.order == sum.mass.order && index < components.Size(); ++index) {
      ComponentView component = components[index];
      component.weight *= (mass.scale / sum.mass.scale).Value();
      sum.components.Add(component);
      if (components.has_only_moments) sum.components.has_only_moments = true;
    }
  }
  sum.components.SortAndMerge();
  return sum;
}

}  // namespace pvm::gauss
