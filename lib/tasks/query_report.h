// What users get of a solved query: its answers, and whatever its semiring adds to them.
#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "lib/api/columns.h"
#include "lib/tasks/program_goals.h"
#include "semirings/interface/solution.h"
#include "semirings/interface/subgoal_pattern.h"
#include "semirings/interface/task_semiring.h"

namespace pvm {

class Program;

struct QuerySettings {
  std::string semiring;  // as --semiring asks; empty if it does not
  size_t top = 0;        // how many of the best derivations to list for each answer
  std::optional<NamedGoal> hindsight;
  double interval = 0;  // the probability between the bounds of each real variable; 0 for no bounds
  bool wants_gradient = false;
};

struct SolvedQuery {
  Program& program;
  TaskSemiring& semiring;
  Solution& solution;
  size_t index;  // among the goals of the solution
  const NamedGoal& query;
};

// Its named variables are kept.
SubgoalPattern PatternOf(Machine& machine, const NamedGoal& hindsight);
QueryColumns ReportQuery(const SolvedQuery& solved, const QuerySettings& settings);

}  // namespace pvm
