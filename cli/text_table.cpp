#include "cli/text_table.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "vm/base/characters.h"

namespace pvm {
namespace {

constexpr int kSignificantDigits = 6;
constexpr size_t kWidestColumn = 80;
constexpr size_t kGap = 2;

}  // namespace

std::string NumberText(double number) {
  if (number == 0) return "0";  // never -0
  std::array<char, 32> digits{};
  return {digits.data(),
          std::to_chars(digits.begin(), digits.end(), number, std::chars_format::general, kSignificantDigits).ptr};
}

std::string TableText(const std::vector<std::vector<std::string>>& rows, std::string_view indent) {
  const std::vector<size_t> widths = ColumnWidths(rows);
  std::string text;
  for (const auto& row : rows) AppendRow(row, widths, indent, text);
  return text;
}

std::vector<size_t> ColumnWidths(const std::vector<std::vector<std::string>>& rows) {
  std::vector<size_t> widths;
  for (const auto& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t column = 0; column < row.size(); ++column) {
      const size_t width = CountCharacters(row[column]);
      if (width <= kWidestColumn) widths[column] = std::max(widths[column], width);
    }
  }
  return widths;
}

void AppendRow(const std::vector<std::string>& row, const std::vector<size_t>& widths, std::string_view indent,
               std::string& text) {
  text += indent;
  for (size_t column = 0; column < row.size(); ++column) {
    text += row[column];
    text.append(widths[column] - std::min(widths[column], CountCharacters(row[column])) + kGap, ' ');
  }
  text.erase(text.find_last_not_of(' ') + 1);
  text += '\n';
}

}  // namespace pvm
