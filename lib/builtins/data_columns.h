// Terms and facts from the values that a user of the engine gives.
#pragma once

#include <span>

#include "lib/api/data.h"
#include "vm/terms/cell.h"

namespace pvm {

class Program;
class Terms;

// On the heap. What is unobserved is a new variable.
Cell TermOfDatum(Terms& terms, const Datum& datum);
Cell TermOfData(Terms& terms, const DataTerm& data);

// A fact for each row, after the predicate's clauses or in their place. Columns that are faulty change nothing.
void AddColumnsAsFacts(Program& program, Cell name, std::span<const DataColumn> columns, bool replaces);

}  // namespace pvm
