// Data files as facts.
#pragma once

#include <span>
#include <string>

#include "vm/terms/cell.h"

namespace pvm {

class Machine;

// Adds a fact called `name` for each row or FASTA record, and reports the reader's notes. Throws DataError.
void LoadDataFacts(Machine& machine, Cell name, const std::string& path, std::span<const std::string> columns);
// Adds one such fact. Its arguments are atoms, numbers or, where nothing was observed, variables.
void AddDataFact(Machine& machine, Cell name, std::span<const Cell> arguments);
// Leaves the predicate defined, with no clauses.
void RemoveDataFacts(Machine& machine, Cell functor);

}  // namespace pvm
