// Answering a query: from a goal to its answers, with their values.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lib/api/results.h"
#include "vm/terms/cell.h"
#include "vm/terms/writer.h"

namespace pvm {

class Machine;
struct Predicate;

// A term on the heap, and the names of its variables. One that has no name was written `_`.
struct NamedGoal {
  Cell goal{};
  std::vector<VariableName> variables;
};

struct QuerySettings {
  std::string semiring;  // as --semiring asks; empty if it does not
  size_t top = 0;        // how many of the best derivations to list for each answer
  std::optional<NamedGoal> hindsight;
};

// Binds nothing, and leaves the heap as it is. Warnings go to Machine::Report.
QueryResult AnswerQuery(Machine& machine, const NamedGoal& query, const QuerySettings& settings = {});

// The solutions of one of the program's predicates, on the heap, each once and in the order found. None if it is not
// defined.
std::vector<Cell> ProgramSolutions(Machine& machine, std::string_view name, size_t arity);
// The goals in those of query/1.
std::vector<NamedGoal> ProgramQueries(Machine& machine);
// Answers each of them.
std::vector<QueryResult> AnswerProgramQueries(Machine& machine, const QuerySettings& settings);

// The program's evidence/2, else its evidence/1, else null.
const Predicate* FindEvidence(Machine& machine);

}  // namespace pvm
