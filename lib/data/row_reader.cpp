#include "lib/data/row_reader.h"

#include <algorithm>
#include <array>

#include "lib/text/data_error.h"

namespace pvm {
namespace {

using namespace std::string_view_literals;

constexpr std::array<std::string_view, 8> kInvisibles = {" ",      "\t",     "\n",     "\0"sv,
                                                         "\u00A0", "\u200B", "\u3000", "\uFEFF"};

bool IsVisibleAscii(char c) { return c > ' ' && c <= '~'; }

[[gnu::noinline]] std::string_view TrimInvisibles(std::string_view cell) {
  for (size_t before = 0; before != cell.size();) {
    before = cell.size();
    for (const std::string_view invisible : kInvisibles) {
      while (cell.starts_with(invisible)) cell.remove_prefix(invisible.size());
      while (cell.ends_with(invisible)) cell.remove_suffix(invisible.size());
    }
  }
  return cell;
}

std::string_view TakePlainCell(std::string_view& text, char separator) {
  size_t length = 0;
  while (length < text.size() && text[length] != separator && text[length] != '\n') ++length;
  const std::string_view cell(text.data(), length);
  text.remove_prefix(length);
  return cell;
}

// Where the quote that opens `text` is closed. A doubled quote stands for one and closes nothing.
size_t FindClosingQuote(std::string_view text) {
  size_t at = text.find('"', 1);
  while (at != std::string_view::npos && text.substr(at).starts_with("\"\"")) at = text.find('"', at + 2);
  return at;
}

}  // namespace

std::string_view TakeLine(TextPlace& place) {
  const std::string_view line = place.text.substr(0, place.text.find('\n'));
  place.text.remove_prefix(std::min(line.size() + 1, place.text.size()));
  ++place.line;
  return line;
}

std::string_view TrimCell(std::string_view cell) {
  return cell.empty() || (IsVisibleAscii(cell.front()) && IsVisibleAscii(cell.back())) ? cell : TrimInvisibles(cell);
}

bool RowReader::Next() {
  while (!rest_.text.empty()) {
    ReadRow();
    if (UsedWidth(cells_) > 0 || (cells_.size() == 1 && row_.text.starts_with("\"\""))) return true;
  }
  return false;
}

void RowReader::ReadRow() {
  std::string_view text = rest_.text;  // a local, so that it stays in registers
  row_.text = text;
  row_.line = rest_.line;
  cells_.clear();
  for (char end = separator_; end != '\n';) {
    while (text.starts_with(' ')) text.remove_prefix(1);
    std::string_view cell;
    if (text.starts_with('"')) {
      rest_.text = text;
      cell = TrimCell(TakeQuotedCell());
      text = rest_.text;
    } else {
      cell = TrimCell(TakePlainCell(text, separator_));
    }
    cells_.emplace_back(cell.data(), cell.size());
    end = text.empty() ? '\n' : text.front();
    if (!text.empty()) text.remove_prefix(1);
  }
  rest_.text = text;
  ++rest_.line;
}

[[gnu::noinline]] std::string_view RowReader::TakeQuotedCell() {
  const TextPlace start = rest_;
  const size_t close = FindClosingQuote(start.text);
  if (close != std::string_view::npos) {
    const std::string_view inside = start.text.substr(1, close - 1);
    const auto line_ends = static_cast<size_t>(std::ranges::count(inside, '\n'));
    rest_.text.remove_prefix(close + 1);
    if (TrimCell(TakePlainCell(rest_.text, separator_)).empty()) {
      rest_.line += line_ends;
      return Unescape(inside);
    }
    if (line_ends == 0) return start.text.substr(0, start.text.size() - rest_.text.size());  // as in: "Big" Ben
  }
  throw DataError(start.file, start.line,
                  "a quote opens a cell here and is not closed at the end of a cell; close it, and write a quote "
                  "inside quotes twice");
}

std::string_view RowReader::Unescape(std::string_view quoted) {
  if (quoted.find('"') == std::string_view::npos) return quoted;
  if (unescaped_.size() <= cells_.size()) unescaped_.resize(cells_.size() + 1);
  std::string& cell = unescaped_[cells_.size()];
  cell.clear();
  for (size_t i = 0; i < quoted.size(); i += quoted[i] == '"' ? 2 : 1) cell += quoted[i];
  return cell;
}

}  // namespace pvm
