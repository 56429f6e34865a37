// A probability such as 0.999999999999 is meant as that decimal, and not as the double nearest to it. The difference
// shows only in what it leaves of 1.
#pragma once

#include <span>

namespace pvm {

// Above this, 1 − p keeps under 12 digits in plain doubles.
inline constexpr double kNearlyCertain = 1 - 0x1p-10;

// One less the sum of the shortest decimals that read as these doubles, and at least 0.
double RestOfDecimals(std::span<const double> probabilities);

// What the outcomes of a choice leave to "none". A difference that rounding explains is nothing.
double RemainderOf(std::span<const double> probabilities);

}  // namespace pvm
