// What the gauss semiring needs of gamma(Shape,Scale), whose draws it may hide.
#pragma once

#include "semirings/families/draws.h"

namespace pvm {

// Minus infinity outside the support. Throws ModelError where the density is infinite: at 0, for a shape below 1.
double GammaLogDensity(double x, double shape, double scale);

namespace em {
// Adds a draw on which no evidence bears.
void AddUnseenGamma(const Distribution& distribution, double weight, Draws& draws);
}  // namespace em

}  // namespace pvm
