// The goals that a program names itself, with query/1 and evidence/1,2.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "vm/db/derivation.h"
#include "vm/terms/cell.h"
#include "vm/terms/writer.h"

namespace pvm {

class Program;

// A term on the heap, and the names of its variables. One that has no name was written `_`.
struct NamedGoal {
  Cell goal{};
  std::vector<VariableName> variables;
};

std::vector<Cell> TermsOf(std::span<const NamedGoal> goals);

// See kAddedEvidence.
void SetAddedEvidence(Program& program, std::span<const Cell> goals);

// The solutions of one of the program's predicates, on the heap, each once and in the order found. None if it is not
// defined. If it is random, they are those of any world, and it may reach the clauses that the task `settles`.
std::vector<Cell> ProgramSolutions(Program& program, std::string_view name, size_t arity,
                                   Openness settles = Openness::kNone);
// The goals in those of query/1. Without that predicate, a goal for each node of the networks that were loaded.
std::vector<NamedGoal> ProgramQueries(Program& program);

}  // namespace pvm
