// The results of a query under bdd, given the program's evidence.
#pragma once

#include "lib/api/results.h"
#include "lib/tasks/solved_query.h"

namespace pvm {

// All answers and the evidence share one compilation.
void ReportBdd(const SolvedQuery& solved, QueryResult& result);

}  // namespace pvm
