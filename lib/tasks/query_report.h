// What users get of a solved query: its answers, and whatever its semiring adds to them.
#pragma once

#include <cstddef>
#include <optional>

#include "lib/api/columns.h"
#include "lib/tasks/program_goals.h"
#include "semirings/interface/solution.h"
#include "semirings/interface/task_semiring.h"

namespace pvm {

class Program;

struct SolvedQuery {
  Program& program;
  TaskSemiring& semiring;
  Solution& solution;
  size_t index;  // among the goals of the solution
  const NamedGoal& query;
};

QueryColumns ReportQuery(const SolvedQuery& solved, size_t top, const std::optional<NamedGoal>& hindsight);

}  // namespace pvm
