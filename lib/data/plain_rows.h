// Reads in one pass the rows that most large files consist of: no quotes or padding, and a number as programs write it
// in every chosen column. It declines any other row, which RowReader and ParseCell then read to the same rules.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "lib/data/data_sink.h"
#include "lib/data/table_layout.h"

namespace pvm {

class PlainRowReader {
 public:
  // `chosen` has the column of each cell of a row. With none, or with one column twice, it declines every row.
  PlainRowReader(const TableLayout& layout, std::span<const size_t> chosen);

  // Delivers rows from `place` on, until it declines one. They are numbered on from `count`, which it moves along.
  void Read(TextPlace& place, size_t& count, const DataSink& sink);

 private:
  const char* ReadRow(const char* at);

  char separator_;
  const char* end_;  // just after the last line end, so that no scan needs a bound
  std::vector<DataCell> row_;
  std::vector<DataCell*> cell_of_column_;  // null unless it is chosen
  std::vector<DataCell*> row_numbers_;
  bool is_usable_ = false;
};

}  // namespace pvm
