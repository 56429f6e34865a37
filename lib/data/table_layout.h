// Finds the table in a file: its separator, its header, and its rows among titles, units and totals.
// Every line that is left out, but for blank ones and the header, is reported in a note.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "lib/data/data_notes.h"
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

// `names` are those that the header should hold, and are the best guide to it. Without them its shape decides.
TableLayout FindTableLayout(TextPlace file, std::span<const std::string> names, DataNotes& notes);

}  // namespace pvm
