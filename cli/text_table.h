// Numbers and tables as people read them.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace pvm {

// To six significant digits.
std::string NumberText(double number);

// Each row on a line that starts with `indent`, with its cells lined up.
std::string TableText(const std::vector<std::vector<std::string>>& rows, std::string_view indent);

// The two steps of TableText, for a table with other lines between its rows. A very long cell widens no column.
std::vector<size_t> ColumnWidths(const std::vector<std::vector<std::string>>& rows);
void AppendRow(const std::vector<std::string>& row, const std::vector<size_t>& widths, std::string_view indent,
               std::string& text);

}  // namespace pvm
