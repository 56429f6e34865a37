// Standard errors from the observed information, which is found by differences of the exact gradient.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "lib/learn/chart.h"

namespace pvm::em {

// The information is a dense matrix, and each of its columns costs two expectation steps.
inline constexpr size_t kMostParametersWithErrors = 2000;

struct StandardErrors {
  // The error of each parameter in its place. There are none if the information is singular.
  std::optional<Parameters> errors;
  // Then these move along a direction in which the likelihood does not curve down.
  std::vector<ChoiceId> undetermined;
  bool is_at_maximum = true;  // within a tenth of a standard error
};

// `differentiate` gives the gradient at a point of the chart.
StandardErrors FindStandardErrors(const Chart& chart,
                                  const std::function<void(std::span<const double>, std::span<double>)>& differentiate);

}  // namespace pvm::em
