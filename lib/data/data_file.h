// Reads data files: tables (CSV and its relatives) and FASTA. It knows nothing of Prolog terms.
// A file gives the result of its clean form or an error that names the cause; a guess is reported in a note.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lib/data/data_error.h"

namespace pvm {

struct DataCell {
  enum class Kind : uint8_t { kMissing, kInteger, kReal, kBigInteger, kText };

  Kind kind = Kind::kMissing;
  int64_t integer = 0;    // kInteger
  double real = 0;        // kReal; never NaN
  std::string_view text;  // kText: UTF-8. kBigInteger: decimal digits after an optional '-'
};

// Receives a file's content in order. What a callback is given is valid only until it returns.
struct DataSink {
  // A table's row: the chosen columns, in the order chosen.
  std::function<void(std::span<const DataCell> cells)> on_row;
  // A FASTA record: the first word of its header, and its ASCII letters in lower case (with any - . *).
  std::function<void(std::string_view id, std::string_view letters)> on_record;
};

struct DataSummary {
  size_t arity = 0;                // cells per row, known even if there is no row; 2 for FASTA
  size_t count = 0;                // rows or records delivered
  std::vector<std::string> notes;  // for the user; each starts with the file's name
};

// Each of `columns` is a header's name, a position from 1, or "#" for the row number from 1. None means all.
// Throws DataError, possibly after some rows have been delivered.
DataSummary ReadDataFile(const std::string& path, std::span<const std::string> columns, const DataSink& sink);

// The same for the bytes of a file in memory. `name` stands for the file in errors and notes.
DataSummary ReadData(std::string bytes, const std::string& name, std::span<const std::string> columns,
                     const DataSink& sink);

}  // namespace pvm
