// The report of a query under viterbi: each answer's explanation, and its top derivations if they are asked for.
#pragma once

#include "lib/tasks/solved_query.h"

namespace pvm {

void ReportViterbi(const SolvedQuery& solved, QueryResult& result);

}  // namespace pvm
