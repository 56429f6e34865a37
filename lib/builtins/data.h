// Data files as facts.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "vm/db/packed_rows.h"
#include "vm/terms/cell.h"

namespace pvm {

class Program;

// Adds a fact called `name` for each row or FASTA record, and reports the reader's notes. Throws DataError.
void LoadDataFacts(Program& program, Cell name, const std::string& path, std::span<const std::string> columns);
// Adds a fact for each row of at least one column.
void AddPackedFacts(Program& program, Cell name, std::vector<PackedColumn> columns);
// Adds one such fact. Its arguments are atoms, numbers or, where nothing was observed, variables.
void AddDataFact(Program& program, Cell name, std::span<const Cell> arguments);
// Leaves the predicate defined, with no clauses.
void RemoveDataFacts(Program& program, Cell functor);

}  // namespace pvm
