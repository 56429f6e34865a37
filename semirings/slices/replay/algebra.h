// The semirings that slices serve.
#pragma once

#include <cstdint>

#include "vm/base/probability.h"

namespace pvm::slices {

enum class Algebra : uint8_t { kSumProduct, kMaxProduct, kMaxMin };

inline void Plus(Algebra algebra, Probability& sum, Probability term) {
  if (algebra == Algebra::kSumProduct) {
    sum += term;
  } else if (sum < term) {
    sum = term;
  }
}

[[gnu::always_inline]] inline void Times(Algebra algebra, Probability& product, Probability factor) {
  if (algebra != Algebra::kMaxMin) {
    product *= factor;
  } else if (factor < product) {
    product = factor;
  }
}

}  // namespace pvm::slices
