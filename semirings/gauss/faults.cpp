#include "semirings/gauss/faults.h"

#include <string>

#include "vm/terms/errors.h"

namespace pvm::gauss {
namespace {

[[noreturn]] void ThrowGammaFault(const std::string& cause) {
  throw ModelError(cause +
                   ", which has no exact form: a Gamma variable may be observed, scaled, shifted, mixed, and added to "
                   "others of the same scale");
}

std::string HowToRaise(size_t limit) {
  return "raise the limit with a directive such as `:- set_max_components(" + std::to_string(limit * 10) + ").`";
}

}  // namespace

void ThrowOutOfRange() {
  throw ModelError("a value, mean or variance of a real variable is beyond the range of floats: rescale the model");
}

void ThrowTooPrecise() {
  throw ModelError(
      "the standard deviation of a real variable is under 1e-12 of its value, which floats cannot follow: subtract an "
      "offset from it, or give it some noise");
}

void ThrowUnconstrained() {
  throw ModelError(
      "nothing constrains a real variable, so it has no proper density: draw it from a real switch, define it by an "
      "equality, or give it a value");
}

void ThrowNoJointDensity() {
  throw ModelError(
      "the real variables have no proper joint density, as an equality fixes one of them: write `_` for that one");
}

void ThrowGammaTiedToNormal() { ThrowGammaFault("a Gamma variable is tied to a Gaussian one"); }

void ThrowGammasCombined() { ThrowGammaFault("Gamma variables differ in scale, or are combined other than by a sum"); }

void ThrowGammaAmongSeveral() {
  throw ModelError("a Gamma variable has no joint form with other real variables: write `_` for all but one");
}

void ThrowGammaGivenSum() {
  throw ModelError("a Gamma variable is part of an observed sum, so its distribution is no Gamma: write `_` for it");
}

void ThrowTooManyRows() {
  throw LimitError("memory limit reached: one derivation has over 33 million densities and equalities");
}

void ThrowTooManyComponents(size_t limit) {
  throw LimitError("component limit reached: an exact mixture has more than " + std::to_string(limit) +
                   " components. A switching filter multiplies them at each step: take fewer steps, or " +
                   HowToRaise(limit));
}

void ThrowTooManyCombinations(size_t limit) {
  throw LimitError(
      "component limit reached: one clause multiplies too many mixtures at once. Move parts of it into predicates of "
      "their own, or " +
      HowToRaise(limit));
}

}  // namespace pvm::gauss
