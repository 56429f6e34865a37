// Matches the columns that the user asks for with those of a table.
#include <algorithm>
#include <numeric>

#include "lib/data/cell_parser.h"
#include "lib/data/table_layout.h"
#include "lib/text/data_error.h"
#include "lib/text/numbers.h"
#include "vm/base/near_name.h"

namespace pvm {
namespace {

// A longer run of digits is more likely a year in a header.
bool IsPosition(std::string_view word) {
  return !word.empty() && word.size() <= 3 && word.find_first_not_of("0123456789") == std::string_view::npos;
}

std::vector<size_t> ColumnsNamed(std::span<const std::string> header, std::string_view name) {
  const std::string folded = FoldName(name);
  std::vector<size_t> exact;
  std::vector<size_t> alike;
  for (size_t column = 0; column < header.size(); ++column) {
    if (header[column] == name) exact.push_back(column);
    if (FoldName(header[column]) == folded) alike.push_back(column);
  }
  return exact.empty() ? alike : exact;
}

std::string ListNames(std::span<const std::string> header) {
  constexpr size_t kMostListed = 12;
  std::string list;
  for (const std::string& name : header.first(std::min(header.size(), kMostListed))) {
    list += (list.empty() ? "" : ", ") + Excerpt(name);
  }
  return header.size() > kMostListed ? list + ", ..." : list;
}

std::string ExplainAbsence(const TableLayout& layout, std::string_view wanted) {
  const std::string cause = "there is no column " + Excerpt(wanted);
  if (IsPosition(wanted)) return cause + ": the table has " + CountOf(layout.width, "column") + ", counted from 1";
  if (layout.header.empty()) return cause + ": the file has no header; add one, or pick columns by position, as in 1,2";
  const auto near = NearestName(wanted, layout.header);
  return cause + (near ? "; did you mean " + Excerpt(*near) + "? The" : "; the") + " columns are " +
         ListNames(layout.header);
}

size_t ChooseColumn(const TableLayout& layout, std::string_view wanted) {
  if (wanted == "#") return kRowNumberColumn;
  const std::vector<size_t> named = ColumnsNamed(layout.header, wanted);
  if (named.size() == 1) return named.front();
  if (named.size() > 1) {
    throw DataError(layout.rows.file, layout.header_line,
                    "columns " + std::to_string(named[0] + 1) + " and " + std::to_string(named[1] + 1) +
                        " are both named " + Excerpt(wanted) + "; rename one, or pick it by position");
  }
  const size_t position = IsPosition(wanted) ? std::stoul(std::string(wanted)) : 0;
  if (position >= 1 && position <= layout.width) return position - 1;
  throw DataError(layout.rows.file, layout.header_line, ExplainAbsence(layout, wanted));
}

}  // namespace

std::vector<std::string> NamesAmong(std::span<const std::string> columns) {
  std::vector<std::string> names;
  for (const std::string& column : columns) {
    const std::string_view word = TrimCell(column);
    if (word != "#" && !IsPosition(word)) names.emplace_back(word);
  }
  return names;
}

std::vector<size_t> ChooseColumns(const TableLayout& layout, std::span<const std::string> columns) {
  std::vector<size_t> chosen(columns.empty() ? layout.width : 0);
  std::iota(chosen.begin(), chosen.end(), 0);
  for (const std::string& column : columns) chosen.push_back(ChooseColumn(layout, TrimCell(column)));
  return chosen;
}

std::string DescribeColumn(const TableLayout& layout, size_t column) {
  const bool named = column < layout.header.size() && !layout.header[column].empty();
  return "column " + (named ? Excerpt(layout.header[column]) : std::to_string(column + 1));
}

}  // namespace pvm
