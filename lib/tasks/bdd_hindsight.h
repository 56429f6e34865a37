// Hindsight under bdd: the probability of each subgoal given the query and the program's evidence. Subgoals that are
// summed into one entry count as their disjunction.
#pragma once

#include <span>

#include "semirings/interface/subgoal_pattern.h"

namespace pvm {

class Program;

// `answers` are the query's, in that context of the bdd semiring.
Hindsight FindBddHindsight(Program& program, Context& context, std::span<const AnswerId> answers,
                           const SubgoalPattern& pattern);

}  // namespace pvm
