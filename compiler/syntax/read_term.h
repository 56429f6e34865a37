// What reading a clause gives: a term with its place and the names of its variables, or a syntax error.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/writer.h"

namespace pvm {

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

// kConstant is an atom whose name includes the quotes: see Terms::has_text_constants.
enum class DoubleQuotes : uint8_t { kCodes, kChars, kAtom, kConstant };

}  // namespace pvm
