#include "lib/data/plain_rows.h"

#include <array>
#include <charconv>
#include <cstdint>
#include <string_view>
#include <utility>

#include "vm/base/characters.h"

namespace pvm {
namespace {

// A double holds so many digits exactly, and such a power of ten too. So their quotient is correctly rounded.
constexpr ptrdiff_t kExactDigits = 15;
constexpr std::array<double, kExactDigits + 1> kPowersOfTen = {1e0, 1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                               1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};

const char* AddDigits(const char* at, uint64_t& number) {
  for (; IsDigit(*at); ++at) number = 10 * number + static_cast<uint64_t>(*at - '0');
  return at;
}

// Returns the end of the number, or null.
const char* ReadShortNumber(const char* start, const char* end, DataCell& cell) {
  const bool is_negative = *start == '-';
  const char* const first = start + (is_negative ? 1 : 0);
  uint64_t digits = 0;
  const char* const point = AddDigits(first, digits);
  if (point == first || point - first > kExactDigits) return nullptr;
  if (*point != '.') {
    cell.kind = DataCell::Kind::kInteger;
    cell.integer = is_negative ? -static_cast<int64_t>(digits) : static_cast<int64_t>(digits);
    return point;
  }
  const char* const last = AddDigits(point + 1, digits);
  cell.kind = DataCell::Kind::kReal;
  if (last - first > kExactDigits + 1 || *last == 'e' || *last == 'E') {
    const auto [after, fault] = std::from_chars(start, end, cell.real);
    return fault == std::errc() ? after : nullptr;
  }
  const double size = static_cast<double>(static_cast<int64_t>(digits)) / kPowersOfTen[last - point - 1];
  cell.real = size * (is_negative ? -1 : 1);
  return last;
}

}  // namespace

PlainRowReader::PlainRowReader(const TableLayout& layout, std::span<const size_t> chosen)
    : separator_(layout.separator),
      end_(layout.rows.text.data() + (layout.rows.text.rfind('\n') + 1)),
      row_(chosen.size()),
      cell_of_column_(layout.width) {
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i] == kRowNumberColumn) {
      row_numbers_.emplace_back(&row_[i])->kind = DataCell::Kind::kInteger;
    } else if (std::exchange(cell_of_column_[chosen[i]], &row_[i]) != nullptr) {
      return;
    }
  }
  const bool may_be_in_a_number = std::string_view(",;|\t ").find(separator_) == std::string_view::npos;
  is_usable_ = row_numbers_.size() < row_.size() && !may_be_in_a_number;
}

// Returns the start of the next row, or null.
inline const char* PlainRowReader::ReadRow(const char* at) {
  if (*at == '#') return nullptr;
  for (DataCell* const& cell : cell_of_column_) {
    const char* const start = at;
    if (cell != nullptr) {
      at = ReadShortNumber(at, end_, *cell);
    } else {
      while (*at != separator_ && *at != '\n' && *at != '"') ++at;
    }
    if (at == nullptr || at == start || *at++ != (&cell == &cell_of_column_.back() ? '\n' : separator_)) return nullptr;
  }
  return at;
}

void PlainRowReader::Read(TextPlace& place, size_t& count, const DataSink& sink) {
  const size_t before = count;
  const char* at = place.text.data();
  for (const char* next = nullptr; is_usable_ && at < end_ && (next = ReadRow(at)) != nullptr; at = next) {
    ++count;
    for (DataCell* const number : row_numbers_) number->integer = static_cast<int64_t>(count);
    sink.on_row(row_);
  }
  place.text.remove_prefix(static_cast<size_t>(at - place.text.data()));
  place.line += count - before;
}

}  // namespace pvm
