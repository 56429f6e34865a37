// The text of atoms, numbers and numbered variables.
#pragma once

#include <string>
#include <string_view>

#include "vm/terms/cell.h"

namespace pvm {

// Whether an atom with this text would not read back without quotes.
bool NeedsQuotes(std::string_view text);
// The text between single quotes, with escapes.
std::string InQuotes(std::string_view text);
// The shortest text that reads back as the same float.
std::string FloatText(double value);
// A small or big integer in a radix from 2 to 36, with lower-case letters.
std::string IntegerText(Cell integer, int radix = 10);
// A, B, ... Z, A1, B1, ...
std::string VariableLetters(uint64_t number);

}  // namespace pvm
