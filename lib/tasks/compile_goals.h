// Compiles goals once, to be evaluated under many parameters.
#pragma once

#include <memory>
#include <span>

#include "lib/api/compiled_goals.h"
#include "lib/tasks/program_goals.h"

namespace pvm {

class Program;

// The value of a goal is the probability that it has an answer.
std::unique_ptr<CompiledGoals> CompileGoals(Program& program, std::span<const NamedGoal> goals);

}  // namespace pvm
