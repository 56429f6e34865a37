// The subgoals that hindsight asks about under bdd, as events.
#pragma once

#include <span>
#include <vector>

#include "semirings/compile/grounding.h"
#include "semirings/interface/instances.h"
#include "semirings/interface/subgoal_pattern.h"

namespace pvm {

// Finds those that match in the derivations of some answers, under a negation too. Returns the event of each row that
// it adds to `subgoals`.
std::vector<Event> SubgoalEvents(Machine& machine, const Context& context, std::span<const AnswerId> answers,
                                 const SubgoalPattern& pattern, Instances& subgoals);

}  // namespace pvm
