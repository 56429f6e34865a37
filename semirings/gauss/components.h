// Success functions as mixtures.
#pragma once

#include <cstddef>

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
inline void AddWithin(Components& components, const Component& component, size_t limit) {
  components.Add(component);
  if (components.Size() <= 2 * limit) return;
  components.SortAndMerge();
  if (components.Size() > limit) ThrowTooManyComponents(limit);
}

struct Marginal {
  Scalar mass;            // with every variable integrated out
  Components components;  // those of the lowest order, sorted, with weights that sum to 1
};

}  // namespace pvm::gauss
