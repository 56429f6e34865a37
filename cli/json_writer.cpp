#include "cli/json_writer.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "vm/base/characters.h"

namespace pvm {

void JsonWriter::Key(std::string_view name) {
  Write(name);
  Append(": ");
  needs_comma_ = false;
}

std::string JsonWriter::Quoted(std::string_view text) {
  std::string quoted = "\"";
  for (size_t at = 0; at < text.size();) {
    const size_t start = at;
    const char32_t code = DecodeCharacter(text, at);
    const bool is_utf8 = (code < 0x80 || at - start > 1) && (code < 0xD800 || code > 0xDFFF);
    if (const size_t escape = std::u32string_view(U"\"\\\b\f\n\r\t").find(code); escape != std::string_view::npos) {
      quoted += {'\\', "\"\\bfnrt"[escape]};
    } else if (code < ' ') {
      absl::StrAppendFormat(&quoted, "\\u%04x", static_cast<uint32_t>(code));
    } else {
      AppendCharacter(is_utf8 ? code : U'\uFFFD', quoted);
    }
  }
  return quoted + '"';
}

void JsonWriter::Write(std::string_view text) {
  bool is_plain = true;
  for (const char byte : text)
    is_plain &= (static_cast<unsigned char>(byte - ' ') <= '~' - ' ') & (byte != '"') & (byte != '\\');
  if (!is_plain) return Token(Quoted(text));
  Token("\"");
  if (!text.empty()) Append(text);
  Append("\"");
}

void JsonWriter::Write(double number) {
  if (!std::isfinite(number)) {
    Token("null");
    return;
  }
  const auto bits = std::bit_cast<uint64_t>(number);
  RecentNumber& recent = recent_[bits * 0x9E3779B97F4A7C15U >> 59];
  if (recent.size == 0 || recent.bits != bits) {
    char* end = std::to_chars(recent.text.begin(), recent.text.end(), number).ptr;
    const bool looks_whole =
        std::none_of(recent.text.begin(), end, [](char sign) { return sign == '.' || sign == 'e'; });
    if (looks_whole) end = std::copy_n(".0", 2, end);
    recent.bits = bits;
    recent.size = static_cast<uint8_t>(end - recent.text.begin());
  }
  Token({recent.text.data(), recent.size});
}

void JsonWriter::Finish() { FlushAndAppend("\n"); }

void JsonWriter::FlushAndAppend(std::string_view text) {
  sink_({buffer_.data(), std::exchange(used_, 0)});
  sink_(text);
}

}  // namespace pvm
