// The probability that a continuous value lies in an interval. It keeps its relative precision far in either tail and
// on narrow intervals, where a difference of distribution functions would lose it.
#pragma once

#include "vm/base/probability.h"

namespace pvm {

struct Distribution;

// The distribution has one dimension, and low < high. Either bound may be infinite.
Probability IntervalMass(const Distribution& distribution, double low, double high);
// The natural logarithm of its density, which is infinite outside the support and at a pole.
double LogDensityAt(const Distribution& distribution, double x);

}  // namespace pvm
