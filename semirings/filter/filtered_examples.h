// Examples that are Gaussian chains. Their expected statistics are the smoothed moments of each draw.
#pragma once

#include <memory>
#include <span>

#include "semirings/slices/sliced_examples.h"

namespace pvm::filter {

// Takes all the examples, which are numbered from 0, or none. Null if it declines.
std::unique_ptr<ExampleSet> SolveExamples(Machine& machine, slices::ProgramView& program,
                                          const SemiringProperties& semiring,
                                          std::span<const slices::CountedGoal> examples, slices::Attempt& attempt);

}  // namespace pvm::filter
