#include "cli/json_writer.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <array>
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
  if (!std::ranges::all_of(text, [](char byte) { return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\'; })) {
    Token(Quoted(text));
    return;
  }
  Token("\"");
  Append(text);
  Append("\"");
}

void JsonWriter::Write(double number) {
  if (!std::isfinite(number)) {
    Token("null");
    return;
  }
  std::array<char, 32> digits{};
  const std::string_view text(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
  Token(text);
  if (std::ranges::none_of(text, [](char sign) { return sign == '.' || sign == 'e'; })) Append(".0");
}

void JsonWriter::Finish() {
  Append("\n");
  Flush();
}

void JsonWriter::Flush() { sink_({buffer_.data(), std::exchange(used_, 0)}); }

inline void JsonWriter::Append(std::string_view text) {
  if (text.size() > buffer_.size() - used_) {
    Flush();
    if (text.size() > buffer_.size()) return sink_(text);
  }
  std::ranges::copy(text, buffer_.data() + used_);
  used_ += text.size();
}

void JsonWriter::Token(std::string_view text) {
  if (needs_comma_) Append(", ");
  Append(text);
  needs_comma_ = true;
}

void JsonWriter::Open(char bracket) {
  Token({&bracket, 1});
  needs_comma_ = false;
}

void JsonWriter::Close(char bracket) {
  Append({&bracket, 1});
  needs_comma_ = true;
}

}  // namespace pvm
