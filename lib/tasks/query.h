// Answering a query: from a goal to its answers, with their values.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lib/api/columns.h"
#include "lib/tasks/program_goals.h"

namespace pvm {

class Program;

struct QuerySettings {
  std::string semiring;  // as --semiring asks; empty if it does not
  size_t top = 0;        // how many of the best derivations to list for each answer
  std::optional<NamedGoal> hindsight;
};

// Binds nothing, and leaves the heap as it is. Warnings go to Machine::Report.
std::vector<QueryColumns> AnswerQueries(Program& program, std::span<const NamedGoal> queries,
                                        const QuerySettings& settings);
// The same for the goals of query/1.
std::vector<QueryColumns> AnswerProgramQueries(Program& program, const QuerySettings& settings);

}  // namespace pvm
