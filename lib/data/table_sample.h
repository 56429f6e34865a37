// The first rows of a file under one separator, and what their shape says about the table.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "lib/data/cell_parser.h"
#include "lib/data/row_reader.h"

namespace pvm {

struct SampleRow {
  std::vector<std::string> cells;
  TextPlace start;
  TextPlace rest;
  bool is_above_row_names = false;  // it was one cell short, and has been given an empty one in front

  size_t Filled() const;
  bool IsComment() const { return cells.front().starts_with('#') && !IsMissing(cells.front()); }
};

// What a row has in the columns that hold numbers further down.
struct NumericCells {
  size_t numbers = 0;
  size_t texts = 0;
};

class TableSample {
 public:
  // Ends early at a quoting error, which may only mean that this is the wrong separator.
  TableSample(const TextPlace& start, char separator);

  // The sample under the separator that splits the most rows evenly.
  static TableSample Best(const TextPlace& start);

  char Separator() const { return separator_; }
  const std::vector<SampleRow>& Rows() const { return rows_; }

  // The commonest number of cells in the table's body, not counting empty ones at the end.
  size_t Width() const { return width_; }
  bool IsNumeric(size_t column) const { return column < numeric_.size() && numeric_[column]; }
  bool HasNumericColumn() const;
  NumericCells InNumericColumns(const SampleRow& row) const;

 private:
  void SurveyBody();
  void AlignHeader();
  bool SeparatorIsUsual() const;
  size_t EvenlySplitRows() const;
  bool IsAlignedBySpaces() const;

  char separator_;
  std::vector<SampleRow> rows_;
  size_t width_ = 0;
  std::vector<bool> numeric_;
};

}  // namespace pvm
