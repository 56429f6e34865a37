#include "semirings/base/decimals.h"

#include <gmpxx.h>

#include <algorithm>
#include <limits>
#include <numeric>

#include "vm/terms/atomic_text.h"

namespace pvm {

double RestOfDecimals(std::span<const double> probabilities) {
  constexpr mp_bitcnt_t kBits = 128;
  const long double sum = std::accumulate(probabilities.begin(), probabilities.end(), 0.0L);
  if (sum <= kNearlyCertain || sum >= 1) return std::max(static_cast<double>(1 - sum), 0.0);
  mpf_class rest(1, kBits);
  for (const double probability : probabilities) rest -= mpf_class(FloatText(probability), kBits, 10);
  return std::max(rest.get_d(), 0.0);
}

double RemainderOf(std::span<const double> probabilities) {
  const double rest = RestOfDecimals(probabilities);
  const double rounding = static_cast<double>(probabilities.size()) * std::numeric_limits<double>::epsilon();
  return probabilities.size() > 1 && rest <= rounding ? 0 : rest;
}

}  // namespace pvm
