// Answering a query: from a goal to its answers, with their values.
#pragma once

#include <span>
#include <vector>

#include "lib/api/columns.h"
#include "lib/tasks/query_report.h"

namespace pvm {

class Program;

// Consecutive queries share their evidence and their compilation, unless one has a side effect.
// Binds nothing, and leaves the heap as it is. Warnings go to Machine::Report.
std::vector<QueryColumns> AnswerQueries(Program& program, std::span<const NamedGoal> queries,
                                        const QuerySettings& settings);
// The same for the goals of query/1.
std::vector<QueryColumns> AnswerProgramQueries(Program& program, const QuerySettings& settings);

}  // namespace pvm
