// Finds the steps that can be taken many at a time.
#pragma once

#include <optional>
#include <span>

#include "semirings/slices/trace/step.h"

namespace pvm::slices {

// Empty unless the step leads back to its own shape, with each hole a constant further, or some cells of a list.
// `values` are the results of its operations.
std::optional<Repetition> RepetitionOf(const Step& step, std::span<const Operation> operations,
                                       std::span<const Word> values);

}  // namespace pvm::slices
