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
  static constexpr auto kIsPlain = [] {
    std::array<bool, 256> is_plain = {};
    for (size_t byte = ' '; byte <= '~'; ++byte) is_plain[byte] = byte != '"' && byte != '\\';
    return is_plain;
  }();
  if (!std::ranges::all_of(text, [](unsigned char byte) { return kIsPlain[byte]; })) return Token(Quoted(text));
  Token("\"");
  if (!text.empty()) Append(text);
  Append("\"");
}

void JsonWriter::Write(double number) {
  if (!std::isfinite(number)) return Token("null");
  const auto bits = std::bit_cast<uint64_t>(number);
  RecentNumber& recent = recent_[bits * 0x9E3779B97F4A7C15U >> 59];
  if (recent.size == 0 || recent.bits != bits) {
    char* end = std::to_chars(recent.text.begin(), recent.text.end(), number).ptr;
    const bool looks_whole = number == std::trunc(number) && std::none_of(recent.text.begin(), end, [](char sign) {
                               return sign == '.' || sign == 'e';
                             });
    if (looks_whole) end = std::copy_n(".0", 2, end);
    recent.bits = bits;
    recent.size = static_cast<uint8_t>(end - recent.text.begin());
  }
  if (kBufferSize - used_ < 2 + recent.text.size()) return Token({recent.text.data(), recent.size});
  // A copy of a fixed length needs no call.
  Token({recent.text.data(), recent.text.size()});
  used_ -= recent.text.size() - recent.size;
}

bool JsonWriter::Repeat(size_t begin, size_t end) {
  if (begin < flushed_ || end - begin > kBufferSize - used_) return false;
  Append({buffer_.get() + (begin - flushed_), end - begin});
  return true;
}

void JsonWriter::Finish() {
  Append("\n");
  sink_({buffer_.get(), used_});
  flushed_ += std::exchange(used_, 0);
}

void JsonWriter::FlushAndAppend(std::string_view text) {
  // Whole buffers are the cheapest for the system to write.
  while (text.size() > kBufferSize - used_) {
    text.remove_prefix(text.copy(buffer_.get() + used_, kBufferSize - used_));
    sink_({buffer_.get(), kBufferSize});
    flushed_ += kBufferSize;
    used_ = 0;
  }
  used_ += text.copy(buffer_.get() + used_, text.size());
}

}  // namespace pvm
