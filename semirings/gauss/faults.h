// What has no exact success function. Whoever catches one of these errors adds the goal.
#pragma once

#include <cstddef>

namespace pvm::gauss {

// Rounding a value that is this many standard deviations from zero moves it by 1e-4 of one.
inline constexpr double kMostDeviations = 1e12;

[[noreturn]] void ThrowOutOfRange();
[[noreturn]] void ThrowTooPrecise();
[[noreturn]] void ThrowUnconstrained();
[[noreturn]] void ThrowNoJointDensity();
[[noreturn]] void ThrowGammaTiedToNormal();
[[noreturn]] void ThrowGammasCombined();
[[noreturn]] void ThrowGammaAmongSeveral();
[[noreturn]] void ThrowGammaGivenSum();

// These are LimitErrors.
[[noreturn]] void ThrowTooManyRows();
[[noreturn]] void ThrowTooManyComponents(size_t limit);
[[noreturn]] void ThrowTooManyCombinations(size_t limit);

}  // namespace pvm::gauss
