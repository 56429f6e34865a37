// Splits delimited text into rows of cells. It does not allocate per row: a cell is a view of the text, or of a
// buffer that the next row reuses.
#pragma once

#include <cstddef>
#include <deque>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace pvm {

// The rest of a file from the start of a line.
struct TextPlace {
  std::string_view file;
  std::string_view text;
  size_t line = 1;
};

// Removes and returns the first line of `place`, without its line end.
std::string_view TakeLine(TextPlace& place);

// Drops what cannot be seen from both ends: spaces of any kind, NUL padding and stray byte-order marks.
std::string_view TrimCell(std::string_view cell);

// The number of cells up to the last one that is not empty.
template <class Cells>
size_t UsedWidth(const Cells& cells) {
  size_t width = cells.size();
  while (width > 0 && cells[width - 1].empty()) --width;
  return width;
}

class RowReader {
 public:
  // The separator ' ' stands for any run of spaces.
  RowReader(const TextPlace& start, char separator) : rest_(start), row_(start), separator_(separator) {}

  // Moves to the next row that has a cell that is not empty, or is a lone "", by which pandas writes a gap.
  // Throws DataError at a quote that is never closed.
  bool Next();

  // Trimmed, and without their quotes.
  std::span<const std::string_view> Cells() const { return cells_; }
  // Empty beyond the end of a short row.
  std::string_view CellAt(size_t column) const { return column < cells_.size() ? cells_[column] : ""; }
  const TextPlace& Row() const { return row_; }
  TextPlace& Rest() { return rest_; }

 private:
  void ReadRow();
  std::string_view TakeQuotedCell();
  std::string_view Unescape(std::string_view quoted);

  TextPlace rest_;
  TextPlace row_;
  char separator_;
  std::vector<std::string_view> cells_;
  std::deque<std::string> unescaped_;  // by column; a deque never moves its strings
};

}  // namespace pvm
