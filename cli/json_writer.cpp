#include "cli/json_writer.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>

namespace pvm {
namespace {

constexpr size_t kChunkBytes = size_t{1} << 16;

bool StandsForItself(char byte) { return byte >= ' ' && byte <= '~' && byte != '"' && byte != '\\'; }

}  // namespace

void JsonWriter::Key(std::string_view name) {
  Write(name);
  buffer_ += ": ";
  needs_comma_ = false;
}

void JsonWriter::Write(std::string_view text) {
  if (!std::ranges::all_of(text, StandsForItself)) {
    Token(nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace));
    return;
  }
  Token("\"");
  buffer_ += text;
  buffer_ += '"';
}

void JsonWriter::Write(double number) {
  if (!std::isfinite(number)) {
    Token("null");
    return;
  }
  std::array<char, 32> digits{};
  const std::string_view text(digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr);
  Token(text);
  if (std::ranges::none_of(text, [](char sign) { return sign == '.' || sign == 'e'; })) buffer_ += ".0";
}

void JsonWriter::Finish() {
  buffer_ += '\n';
  sink_(buffer_);
  buffer_.clear();
}

void JsonWriter::Token(std::string_view text) {
  if (buffer_.size() >= kChunkBytes) {
    sink_(buffer_);
    buffer_.clear();
  }
  if (needs_comma_) buffer_ += ", ";
  buffer_ += text;
  needs_comma_ = true;
}

void JsonWriter::Open(char bracket) {
  Token({&bracket, 1});
  needs_comma_ = false;
}

void JsonWriter::Close(char bracket) {
  buffer_ += bracket;
  needs_comma_ = true;
}

}  // namespace pvm
