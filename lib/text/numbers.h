// Numbers in the text of arguments, files and messages.
#pragma once

#include <absl/strings/str_format.h>

#include <charconv>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

namespace pvm {

// The finite number that the whole text spells in decimal.
template <class Number>
std::optional<Number> ParseNumber(std::string_view text) {
  Number number{};
  const auto [end, fault] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (fault != std::errc{} || end != text.data() + text.size() || !std::isfinite(number)) return std::nullopt;
  return number;
}

// "1 row", "2 rows".
template <class Number>
std::string CountOf(Number count, std::string_view noun) {
  return absl::StrFormat("%.15g %s%s", static_cast<double>(count), noun, count == 1 ? "" : "s");
}

}  // namespace pvm
