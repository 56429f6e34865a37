#include "lib/data/cell_parser.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "lib/data/row_reader.h"
#include "lib/text/utf8.h"
#include "vm/base/characters.h"

namespace pvm {
namespace {

using Kind = DataCell::Kind;

constexpr std::string_view kMinusSign = "\u2212";
constexpr std::array<std::string_view, 5> kNeutralGroupMarks = {"\u00A0", "\u2009", "\u202F", "'", "\u2019"};
constexpr std::array<std::string_view, 9> kDecorations = {"%", "$", "€", "£", "¥", "(", ")", " ", "\u00A0"};

bool Consume(std::string_view& text, std::string_view prefix) {
  if (prefix.empty() || !text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

bool ConsumeAny(std::string_view& text, std::span<const std::string_view> prefixes) {
  return std::ranges::any_of(prefixes, [&text](std::string_view prefix) { return Consume(text, prefix); });
}

std::string_view TakeDigits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, IsDigit));
  text.remove_prefix(digits.size());
  return digits;
}

// Reads a number as programs write it. Fails on one beyond the range of a double.
bool ParsePlainNumber(std::string_view text, DataCell& cell) {
  const size_t first = text.starts_with('-') ? 1 : 0;
  if (first == text.size() || !(IsDigit(text[first]) || text[first] == '.')) return false;  // inf is text
  const char* const end = text.data() + text.size();
  if (const auto read = std::from_chars(text.data(), end, cell.integer); read.ptr == end) {
    cell.kind = read.ec == std::errc() ? Kind::kInteger : Kind::kBigInteger;
    if (cell.kind == Kind::kBigInteger) cell.text = text;
    return true;
  }
  const auto read = std::from_chars(text.data(), end, cell.real);
  cell.kind = Kind::kReal;
  return read.ptr == end && read.ec == std::errc();
}

// Moves the digits before the decimal mark to `plain`. Returns false if they are grouped, but not in threes.
bool TakeWholePart(std::string_view& text, std::string_view group_mark, std::string& plain) {
  const std::string_view head = TakeDigits(text);
  plain += head;
  while (Consume(text, group_mark) || ConsumeAny(text, kNeutralGroupMarks)) {
    const std::string_view group = TakeDigits(text);
    if (head.empty() || head.size() > 3 || head.front() == '0' || group.size() != 3) return false;
    plain += group;
  }
  return true;
}

// Writes `text` as a program would. Whether the result is a number is left to ParsePlainNumber.
[[gnu::noinline]] bool RewritePlainly(std::string_view text, NumberStyle style, std::string& plain) {
  const bool comma = style == NumberStyle::kComma;
  const std::string_view group_mark = comma ? "." : style == NumberStyle::kPoint ? "," : "";
  plain = Consume(text, "-") || Consume(text, kMinusSign) ? "-" : "";
  if (plain.empty()) Consume(text, "+");
  if (text.empty() || !(IsDigit(text.front()) || text.front() == (comma ? ',' : '.'))) return false;
  if (!TakeWholePart(text, group_mark, plain)) return false;
  if (Consume(text, comma ? "," : ".")) plain += '.';
  plain += text;
  return true;
}

}  // namespace

bool IsMissing(std::string_view text) {
  return text.empty() || text == "NA" || text == "#N/A" || text == "NaN" || text == "nan" || text == "?";
}

void ParseCell(std::string_view text, NumberStyle style, std::string& scratch, DataCell& cell) {
  if (style != NumberStyle::kComma && ParsePlainNumber(text, cell)) return;
  if (RewritePlainly(text, style, scratch) && ParsePlainNumber(scratch, cell)) return;
  cell.kind = IsMissing(text) ? Kind::kMissing : Kind::kText;
  cell.text = text;
}

bool IsNumberIn(NumberStyle style, std::string_view text) {
  std::string scratch;
  DataCell cell;
  ParseCell(text, style, scratch, cell);
  return cell.kind != Kind::kMissing && cell.kind != Kind::kText;
}

bool IsNumberInSomeStyle(std::string_view text) {
  return IsNumberIn(NumberStyle::kPoint, text) || IsNumberIn(NumberStyle::kComma, text);
}

bool MayBeCode(std::string_view text) {
  return !TakeDigits(text).empty() && Consume(text, "E") && !TakeDigits(text).empty() && text.empty();
}

bool IsDecoratedNumber(std::string_view text) {
  if (text.ends_with('-')) text.remove_suffix(1);
  std::string bare;
  while (!text.empty()) {
    if (ConsumeAny(text, kDecorations)) continue;
    bare += text.front();
    text.remove_prefix(1);
  }
  return IsNumberInSomeStyle(bare);
}

std::string Excerpt(std::string_view text) {
  constexpr size_t kLongest = 40;
  size_t length = std::min(text.size(), kLongest);
  while (length < text.size() && IsContinuationByte(text[length])) ++length;  // keep a UTF-8 character whole
  std::string excerpt(text.substr(0, length));
  std::ranges::replace_if(
      excerpt, [](unsigned char c) { return c < ' '; }, ' ');
  return "'" + excerpt + (length < text.size() ? "...'" : "'");
}

std::string FoldName(std::string_view name) {
  if (name.starts_with('#')) name = TrimCell(name.substr(1));  // a header written as a comment
  std::string folded = CaseFolded(name);
  std::ranges::replace_if(
      folded, [](char c) { return c == ' ' || c == '\n'; }, '_');
  return folded;
}

}  // namespace pvm
