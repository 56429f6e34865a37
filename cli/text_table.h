// Numbers and tables as people read them.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace pvm {

// To six significant digits.
std::string NumberText(double number);

// The number of characters in UTF-8 text.
size_t CharacterCount(std::string_view text);

// Each row on a line that starts with `indent`, with its cells lined up. A very long cell does not widen its column.
std::string TableText(const std::vector<std::vector<std::string>>& rows, std::string_view indent);

}  // namespace pvm
