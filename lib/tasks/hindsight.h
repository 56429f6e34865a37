// Hindsight under prob and gauss: how often each subgoal is used given the query, and the smoothed distribution of its
// real variables. A subgoal is an answer of a random predicate, an annotated fact, or an outcome of a switch.
#pragma once

#include <span>
#include <vector>

#include "lib/api/results.h"
#include "lib/tasks/solved_query.h"
#include "semirings/interface/subgoal_pattern.h"
#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {

class Program;

// `answers` are the query's, in a context that keeps the graph. Subgoals that differ only in variables of `pattern`
// that are not in the term `kept` are summed, and those variables stay unbound. Switches match only a pattern that
// is an msw goal.
Hindsight FindHindsight(Program& program, std::span<const AnswerId> answers, Cell pattern, Cell kept);

std::vector<QueryAnswer> ReportHindsight(const SolvedQuery& solved);

}  // namespace pvm
