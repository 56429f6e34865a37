// Works out from the whole table whether each column writes 1,234.5 or 1.234,5. No cell is judged alone, because
// 1,500 is a number in both styles.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "lib/data/cell_parser.h"
#include "lib/data/data_notes.h"
#include "lib/data/table_layout.h"

namespace pvm {

// The style of each of the `chosen` columns. Throws DataError where the file does not settle it.
std::vector<NumberStyle> FindNumberStyles(const TableLayout& layout, std::span<const size_t> chosen, DataNotes& notes);

}  // namespace pvm
