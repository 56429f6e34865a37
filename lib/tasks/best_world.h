// The tasks that search among worlds: MPE, MAP and decisions.
#pragma once

#include <vector>

#include "lib/api/results.h"
#include "lib/tasks/program_goals.h"
#include "semirings/interface/world.h"

namespace pvm {

class Machine;

class Program;

// With no queries, these two take those of query/1. They throw ModelError if the evidence is impossible.
WorldResult FindLikeliestWorld(Program& program, std::vector<NamedGoal> queries);
WorldResult FindLikeliestTruths(Program& program, std::vector<NamedGoal> queries);

// By the program's utility/2.
DecisionResult FindBestStrategy(Program& program);
BestWorld SearchStrategies(Program& program);

// The heads and the outcomes of switches that a world takes, on the heap and in standard order.
std::vector<Cell> TakenOutcomes(Machine& machine, const BestWorld& world);

}  // namespace pvm
