// The ISO reader: UTF-8 text to terms on the heap, with their places. It does not recurse on the C++ stack.
#pragma once

#include <memory>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/writer.h"

namespace pvm {

class Parser;
class Terms;

struct SyntaxError : std::runtime_error {
  SyntaxError(const std::string& cause, uint32_t at_line, uint32_t at_column)
      : std::runtime_error(cause), line(at_line), column(at_column) {}

  uint32_t line;
  uint32_t column;
};

struct ReadTerm {
  Cell term{};
  uint32_t line = 0;  // of its first token, from 1
  uint32_t column = 0;
  std::vector<VariableName> variables;  // the named ones, by first occurrence
  std::vector<VariableName> singletons;
};

enum class DoubleQuotes : uint8_t { kCodes, kChars, kAtom };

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

  DoubleQuotes double_quotes = DoubleQuotes::kCodes;

 private:
  std::unique_ptr<Parser> parser_;
};

// Reads a text that holds one term, with or without a full stop.
ReadTerm ReadOneTerm(Terms& terms, std::string_view text, DoubleQuotes double_quotes = DoubleQuotes::kCodes);

// The number that the whole text spells, with or without a sign. Empty for any other text, one with layout included.
std::optional<Cell> ReadNumber(Terms& terms, std::string_view text);

}  // namespace pvm
