// What learning needs to know of each family of real switches: norm, mvnorm and gamma.
#pragma once

#include <cstddef>

#include "semirings/interface/parameters.h"
#include "vm/db/choices.h"

namespace pvm {
class Random;
}

namespace pvm::em {

// No variance falls below this share of the one that its run started from.
inline constexpr double kVarianceFloor = 1e-12;

// Gives `distribution` the parameters that make the draws most likely. Returns whether the floor held its variance up.
bool Fit(Distribution& distribution, const Draws& draws, const Distribution& start, bool keeps_mean);

// Moves `distribution` to a random place among the `observed` draws, or near its own place if there are too few.
void Randomise(Distribution& distribution, const Draws& observed, bool keeps_mean, Random& random);

size_t FreeParameterCount(const Distribution& distribution, bool keeps_mean);

}  // namespace pvm::em
