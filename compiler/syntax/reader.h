// The ISO reader: UTF-8 text to terms on the heap, with their places. It does not recurse on the C++ stack.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "compiler/syntax/read_term.h"
#include "vm/terms/cell.h"

namespace pvm {

class Parser;
class Terms;

class Reader {
 public:
  // The text must outlive the reader.
  Reader(Terms& terms, std::string_view text);
  ~Reader();

  // Reads the next clause into `result`; false at the end of the text.
  // After a SyntaxError the reader stands behind the faulty clause, so that reading can go on.
  bool Next(ReadTerm& result);
  // How many bytes have been read.
  size_t Offset() const;
  // Whether some "text" has become a list of codes.
  bool HasReadCodeText() const;

  DoubleQuotes double_quotes = DoubleQuotes::kCodes;

 private:
  std::unique_ptr<Parser> parser_;
};

// Reads a text that holds one term, with or without a full stop.
ReadTerm ReadOneTerm(Terms& terms, std::string_view text, DoubleQuotes double_quotes = DoubleQuotes::kCodes);

// The number that the whole text spells, with or without a sign. Empty for any other text, one with layout included.
std::optional<Cell> ReadNumber(Terms& terms, std::string_view text);

}  // namespace pvm
