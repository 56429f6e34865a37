// Tells well-formed UTF-8 from other bytes.
#pragma once

#include <array>
#include <string_view>

#include "vm/base/characters.h"

namespace pvm {

// The length of the well-formed multi-byte UTF-8 sequence that starts `text`, or 0. `text` is not empty.
inline size_t Utf8SequenceLength(std::string_view text) {
  constexpr std::array<char32_t, 5> kSmallest = {0, 0, 0x80, 0x800, 0x10000};
  size_t length = 0;
  const char32_t code = DecodeCharacter(text, length);
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return length == 1 || code < kSmallest[length] || surrogate ? 0 : length;
}

}  // namespace pvm
