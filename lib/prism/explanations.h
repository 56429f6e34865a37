// Explanations as PRISM's terms: lists of node(Goal, [path(Subgoals, Switches), ...]), parents first.
//
// The table is that of a query's wrapper, and the first node is the wrapper's: its paths are the solutions of the
// query.
#pragma once

#include "semirings/ranked_derivations.h"
#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {

class Machine;
class ShownGoals;

// All the derivations, with one node for each distinct subgoal. The table's context must keep the graph.
Cell AllExplanations(Machine& machine, const ShownGoals& shown, TableId table);

// One derivation, depth first, with a node of one path for each use of a subgoal.
Cell OneExplanation(Machine& machine, const ShownGoals& shown, const RankedDerivations& best, RankedAnswer root);

}  // namespace pvm
