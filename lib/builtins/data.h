// Facts from data files, and terms and facts from the values that a user of the engine gives.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "lib/api/data.h"
#include "vm/db/packed_rows.h"
#include "vm/terms/cell.h"

namespace pvm {

class Program;
class Terms;

// Adds a fact called `name` for each row or FASTA record, and reports the reader's notes. Throws DataError.
void LoadDataFacts(Program& program, Cell name, const std::string& path, std::span<const std::string> columns);
// Adds a fact for each row of at least one column.
void AddPackedFacts(Program& program, Cell name, std::vector<PackedColumn> columns);
// Adds one such fact. Its arguments are atoms, numbers or, where nothing was observed, variables.
void AddDataFact(Program& program, Cell name, std::span<const Cell> arguments);
// Leaves the predicate defined, with no clauses.
void RemoveDataFacts(Program& program, Cell functor);

// On the heap. What is unobserved is a new variable.
Cell TermOfDatum(Terms& terms, const Datum& datum);
Cell TermOfData(Terms& terms, const DataTerm& data);

// A fact for each row, after the predicate's clauses or in their place. Columns that are faulty change nothing.
void AddColumnsAsFacts(Program& program, Cell name, std::span<const DataColumn> columns, bool replaces);

}  // namespace pvm
