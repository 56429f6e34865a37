// What pvm needs of Unicode, all from utf8proc.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace pvm {

bool IsAscii(std::string_view text);

// The length of the well-formed multi-byte UTF-8 sequence that starts `text`, or 0. `text` is not empty.
size_t Utf8SequenceLength(std::string_view text);

// Normal form C, in which a name is the same however its accents were typed. Empty unless the text is UTF-8.
std::optional<std::string> Composed(std::string_view text);

// The form in which texts that differ only in case or width are equal. What is not UTF-8 stays as it is.
std::string CaseFolded(std::string_view text);

}  // namespace pvm
