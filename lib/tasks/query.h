// Answering a query: from a goal to its answers, with their values.
#pragma once

#include <vector>

#include "lib/api/results.h"
#include "lib/tasks/solved_query.h"

namespace pvm {

class Program;

// Binds nothing, and leaves the heap as it is. Warnings go to Machine::Report.
QueryResult AnswerQuery(Program& program, const NamedGoal& query, const QuerySettings& settings = {});

// Answers each goal of query/1.
std::vector<QueryResult> AnswerProgramQueries(Program& program, const QuerySettings& settings);

}  // namespace pvm
