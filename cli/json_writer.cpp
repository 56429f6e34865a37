#include "cli/json_writer.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>

namespace pvm {

void JsonWriter::Key(std::string_view name) {
  Write(name);
  Append(": ");
  needs_comma_ = false;
}

std::string JsonWriter::Quoted(std::string_view text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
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
