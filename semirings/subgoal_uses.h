// Hindsight from the tables: how often each subgoal is used given the query, and the smoothed distribution of its real
// variables. A subgoal is an answer of a random predicate, an annotated fact, or an outcome of a switch.
#pragma once

#include "semirings/interface/instances.h"
#include "semirings/interface/subgoal_pattern.h"

namespace pvm {

// The table is the query's, in a context that keeps the graph. Where masses add up, the uses are expected ones. Where
// the best derivation wins, they are its own.
Instances SubgoalUses(Machine& machine, TableId table, const SubgoalPattern& pattern);

}  // namespace pvm
