// What the readers of data files deliver.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "lib/text/data_error.h"

namespace pvm {

struct DataCell {
  enum class Kind : uint8_t { kMissing, kInteger, kReal, kBigInteger, kText };

  Kind kind = Kind::kMissing;
  int64_t integer = 0;    // kInteger
  double real = 0;        // kReal; never NaN
  std::string_view text;  // kText: UTF-8. kBigInteger: decimal digits after an optional '-'
};

// Receives a file's content in order. What a callback is given is valid only until it returns, except that
// letters last as long as the summary's text.
struct DataSink {
  // A table's row: the chosen columns, in the order chosen.
  std::function<void(std::span<const DataCell> cells)> on_row;
  // A FASTA record: the first word of its header, and its ASCII letters in lower case (with any - . *).
  std::function<void(std::string_view id, std::string_view letters)> on_record;
  // Comes first. The bound is 0 where it is not known.
  std::function<void(size_t arity, size_t most_rows)> on_start = [](size_t, size_t) {};
};

struct DataSummary {
  void Note(size_t line, const std::string& note) { notes.push_back(AtPlace(file, line, note)); }
  void Note(const std::string& note) { Note(DataError::kNoLine, note); }

  std::string file;
  size_t arity = 0;                              // cells per row, known even if there is no row; 2 for FASTA
  size_t count = 0;                              // rows or records delivered
  std::vector<std::string> notes = {};           // for the user; each starts with the file's name
  std::shared_ptr<const std::string> text = {};  // of a FASTA file
};

}  // namespace pvm
