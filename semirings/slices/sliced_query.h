// A query answered by slices. See docs/slices.md.
#pragma once

#include <memory>

#include "semirings/interface/solution.h"
#include "semirings/slices/attempt.h"
#include "semirings/slices/trace/program_view.h"

namespace pvm::slices {

struct Query {
  Cell goal;
  SemiringProperties semiring;
  Cell hindsight{};                          // the pattern that will be asked for, or none
  size_t top = 0;                            // the most derivations of an answer that will be
  const SubgoalPattern* subgoals = nullptr;  // the pattern with the variables that it keeps, if those are known
};

// Null if it declines. It binds nothing in the goal.
std::unique_ptr<Solution> SolveQuery(Machine& machine, ProgramView& program, const Query& query, Attempt& attempt);

}  // namespace pvm::slices
