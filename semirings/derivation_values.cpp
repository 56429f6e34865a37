#include "semirings/derivation_values.h"

#include <absl/strings/str_format.h>

#include <cmath>
#include <numbers>

namespace pvm {

std::string ProbabilityText(Probability probability) {
  if (probability.IsZero() || std::isnormal(probability.Value())) return absl::StrFormat("%.6g", probability.Value());
  const double log = probability.Log() / std::numbers::ln10;
  return absl::StrFormat("%.6ge%.0f", std::pow(10, log - std::floor(log)), std::floor(log));
}

}  // namespace pvm
