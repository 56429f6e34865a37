// The examples of a run of learning as slices. They share one tracer, and keep what they observe, so an expectation
// step runs only the kernels.
#pragma once

#include <memory>
#include <span>

#include "semirings/interface/example_set.h"
#include "semirings/slices/attempt.h"
#include "semirings/slices/trace/program_view.h"

namespace pvm::slices {

struct CountedGoal {
  Cell goal;  // frozen
  double count;
};

// Takes all the examples, which are numbered from 0, or none. Null if it declines.
std::unique_ptr<ExampleSet> SolveExamples(Machine& machine, ProgramView& program, const SemiringProperties& semiring,
                                          std::span<const CountedGoal> examples, Attempt& attempt);

}  // namespace pvm::slices
