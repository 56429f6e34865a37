// Tests what the semiring prob assumes: that the derivations of an answer exclude each other, and that the factors of
// a derivation are independent. It answers a query under bdd as well, which assumes nothing.
#pragma once

#include <vector>

#include "lib/tasks/lint.h"
#include "lib/tasks/program_goals.h"

namespace pvm {

class Program;

// None if both semirings agree. Else one for each predicate that breaks an assumption. If bdd cannot answer the query,
// because its choices have no names, a note says so.
std::vector<Finding> BrokenAssumptions(Program& program, const NamedGoal& query);

}  // namespace pvm
