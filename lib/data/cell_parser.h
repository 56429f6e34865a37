// Decides what one cell holds: nothing, a number or text.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "lib/data/data_sink.h"

namespace pvm {

// How a column writes its numbers. In each style a no-break space or an apostrophe may set off thousands.
enum class NumberStyle : uint8_t {
  kPlain,  // 1234.5
  kPoint,  // also 1,234.5
  kComma,  // 1234,5 and 1.234,5
};

// `text` is trimmed. `cell` may refer to `text` or to `scratch`. Filling it in place is faster than a copy.
void ParseCell(std::string_view text, NumberStyle style, std::string& scratch, DataCell& cell);

bool IsMissing(std::string_view text);
bool IsNumberIn(NumberStyle style, std::string_view text);
bool IsNumberInSomeStyle(std::string_view text);

// Digits, E and digits: a float, or a name such as that of the gene 2310009E13.
bool MayBeCode(std::string_view text);

// Whether a reader would take this text for a number though ParseCell does not, as with 12%, $5 and (0.5).
bool IsDecoratedNumber(std::string_view text);

// The form in which names are compared: lower case, with no leading "#" and with any space as "_".
std::string FoldName(std::string_view name);

// A cell or a line in quotes, for a message: on one line, and cut short if it is long.
std::string Excerpt(std::string_view text);

}  // namespace pvm
