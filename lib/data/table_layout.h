// Finds the table in a file: its separator, its header, its rows among titles, units and totals, the columns that the
// user asks for, and how they write their numbers.
// Every line that is left out, but for blank ones and the header, is reported in a note.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lib/data/cell_parser.h"
#include "lib/data/data_sink.h"
#include "lib/data/row_reader.h"

namespace pvm {

struct TableLayout {
  char separator = ',';
  size_t width = 0;
  std::vector<std::string> header;  // `width` names, or none if the table has no header
  size_t header_line = 0;
  bool has_row_names = false;  // in a first column, for which the file's header has no cell
  TextPlace rows;
};

// The rows or cells of some kind in a table: how many there are, and the first of them.
struct Sightings {
  size_t count = 0;
  size_t line = 0;
  std::string text;

  explicit operator bool() const { return count != 0; }
  void Add(size_t at, std::string_view cell = {}) {
    if (count++ == 0) *this = {1, at, std::string(cell)};
  }
};

// `names` are those that the header should hold, and are the best guide to it. Without them its shape decides.
TableLayout FindTableLayout(TextPlace file, std::span<const std::string> names, DataSummary& summary);

// Stands for "#" among the indexes of columns.
inline constexpr size_t kRowNumberColumn = static_cast<size_t>(-1);

// Those of `columns` that can only be names in a header, and not "#" or a position.
std::vector<std::string> NamesAmong(std::span<const std::string> columns);

// The index of each of `columns`, or of all if there is none. Throws DataError for one that is absent or ambiguous.
std::vector<size_t> ChooseColumns(const TableLayout& layout, std::span<const std::string> columns);

// "column 'level'", or "column 3" if it has no name.
std::string DescribeColumn(const TableLayout& layout, size_t column);

// The style of each of the `chosen` columns. Throws DataError where the file does not settle it.
std::vector<NumberStyle> FindNumberStyles(const TableLayout& layout, std::span<const size_t> chosen,
                                          DataSummary& summary);

}  // namespace pvm
