#include "cli/text_table.h"

#include <algorithm>
#include <array>
#include <charconv>

namespace pvm {
namespace {

constexpr int kSignificantDigits = 6;
constexpr size_t kWidestColumn = 60;
constexpr size_t kGap = 2;

std::vector<size_t> ColumnWidths(const std::vector<std::vector<std::string>>& rows) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t column = 0; column < row.size(); ++column) {
      const size_t width = CharacterCount(row[column]);
      if (width <= kWidestColumn) widths[column] = std::max(widths[column], width);
    }
  }
  return widths;
}

}  // namespace

std::string NumberText(double number) {
  std::array<char, 32> digits{};
  const double unsigned_zero = number + 0.0;
  return {
      digits.data(),
      std::to_chars(digits.begin(), digits.end(), unsigned_zero, std::chars_format::general, kSignificantDigits).ptr};
}

size_t CharacterCount(std::string_view text) {
  return std::ranges::count_if(text, [](char byte) { return (byte & 0xC0) != 0x80; });
}

std::string TableText(const std::vector<std::vector<std::string>>& rows, std::string_view indent) {
  const std::vector<size_t> widths = ColumnWidths(rows);
  std::string text;
  for (const auto& row : rows) {
    text += indent;
    for (size_t column = 0; column < row.size(); ++column) {
      text += row[column];
      text.append(widths[column] - std::min(widths[column], CharacterCount(row[column])) + kGap, ' ');
    }
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

}  // namespace pvm
