// The program's evidence/1,2: what is known to hold, and what is known not to.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "lib/program/inference.h"
#include "semirings/interface/solution.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Program;

// Each piece as a goal on the heap, G or \+G. As in ProbLog, a G with variables stands for each of its answers.
std::vector<Cell> EvidenceGoals(Program& program);

// The goals given the program's evidence, under a semiring that weighs worlds. Throws ModelError if that is impossible.
std::unique_ptr<Solution> SolveGivenEvidence(Program& program, std::span<const Cell> goals,
                                             const Inference::Request& request);
// The same for complete tables. The message of impossible evidence is shown at `location`.
std::unique_ptr<Solution> SolveGiven(Machine& machine, Context& context, std::span<const TableId> goals,
                                     std::span<const Condition> evidence, SourceLocation location = {});

}  // namespace pvm
