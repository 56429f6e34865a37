// `pvm sample`: draws worlds until one agrees with the evidence and lets the goal succeed.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "lib/api/columns.h"
#include "lib/tasks/program_goals.h"
#include "vm/terms/cell.h"

namespace pvm {

class Program;

// Instances of the goal, as writeq writes them. Throws LimitError if a sample takes too many tries.
std::vector<std::string> SampleGoal(Program& program, Cell goal, size_t count);
AnswerColumns SampleAsColumns(Program& program, const NamedGoal& goal, size_t count);

// The same for the program's query/1. If it has several solutions, a sample says what became of each in one world.
std::vector<std::string> SampleProgramQueries(Program& program, size_t count);

}  // namespace pvm
