// Tests what a semiring that adds masses assumes: that the derivations of an answer exclude each other, and that the
// factors of a derivation are independent. It answers a query under bdd as well, which assumes nothing.
#pragma once

#include <string_view>
#include <vector>

#include "lib/tasks/lint.h"
#include "lib/tasks/program_goals.h"

namespace pvm {

class Program;

// None if both semirings agree. Else one for each predicate that breaks an assumption. If bdd cannot answer the query,
// because it has real variables or choices with no names, it looks only for a named choice that is made twice.
std::vector<Finding> BrokenAssumptions(Program& program, const NamedGoal& query, std::string_view semiring);

}  // namespace pvm
