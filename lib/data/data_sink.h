// What the readers of data files deliver.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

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

}  // namespace pvm
