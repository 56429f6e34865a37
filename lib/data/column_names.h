// Matches the columns that the user asks for with those of a table.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lib/data/table_layout.h"

namespace pvm {

// Stands for "#" among the indexes of columns.
inline constexpr size_t kRowNumberColumn = static_cast<size_t>(-1);

// Those of `columns` that can only be names in a header, and not "#" or a position.
std::vector<std::string> NamesAmong(std::span<const std::string> columns);

// The index of each of `columns`, or of all if there is none. Throws DataError for one that is absent or ambiguous.
std::vector<size_t> ChooseColumns(const TableLayout& layout, std::span<const std::string> columns);

// "column 'level'", or "column 3" if it has no name.
std::string DescribeColumn(const TableLayout& layout, size_t column);

}  // namespace pvm
