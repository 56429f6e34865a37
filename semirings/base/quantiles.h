// The distribution function of one variable of a mixture, and its inverse.
#pragma once

#include <cstddef>
#include <cstdint>

#include "semirings/base/mixture.h"

namespace pvm {

enum class Tail : uint8_t { kLower, kUpper };

// The probability that the variable is at most `at` or, for the upper tail, at least that.
double TailProbability(const FlatMixture& mixture, size_t variable, Tail tail, double at);
// The outermost value whose tail has this probability, which is between 0 and 1.
double Quantile(const FlatMixture& mixture, size_t variable, Tail tail, double probability);

}  // namespace pvm
