#include "vm/db/packed_rows.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "vm/terms/terms.h"

namespace pvm {
namespace {

constexpr int64_t kLargestExactInteger = int64_t{1} << std::numeric_limits<double>::digits;

bool IsExactInteger(Cell key) { return key.IsSmallInt() && std::abs(key.IntValue()) <= kLargestExactInteger; }

bool FitsAmongReals(Cell key) { return key == kAnyKey || IsExactInteger(key); }

}  // namespace

Cell PackedColumn::At(Terms& terms, size_t row) const {
  if (form_ == Form::kKeys) return keys_[row];
  if (form_ == Form::kCounter) return Cell::Int(first_ + static_cast<int64_t>(row));
  if (std::isnan(reals_[row])) return kAnyKey;
  return IsInteger(row) ? Cell::Int(static_cast<int64_t>(reals_[row])) : terms.Float(reals_[row]);
}

Cell PackedColumn::KeyAt(Terms& terms, size_t row) const {
  const bool is_float = form_ == Form::kReals && !std::isnan(reals_[row]) && !IsInteger(row);
  return is_float ? terms.Interned().Float(reals_[row]) : At(terms, row);
}

void PackedColumn::AddUnusual(Terms& terms, Cell key) {
  if (size_ == 0 && IsExactInteger(key)) {
    first_ = key.IntValue();
  } else if (form_ == Form::kReals && FitsAmongReals(key)) {
    AddAsReal(key);
  } else {
    BecomeKeys(terms);
    keys_.push_back(key);
  }
}

void PackedColumn::AddUnusualFloat(Terms& terms, double value) {
  BecomeKeys(terms);
  has_other_terms_ = has_other_terms_ || std::isnan(value) || !std::ranges::all_of(keys_, FitsAmongReals);
  if (has_other_terms_) return keys_.push_back(terms.Interned().Float(value));
  form_ = Form::kReals;
  reals_.reserve(expected_);
  for (const Cell key : std::exchange(keys_, {})) AddAsReal(key);
  reals_.push_back(value);
}

void PackedColumn::AddAsReal(Cell key) {
  if (key == kAnyKey) return reals_.push_back(std::numeric_limits<double>::quiet_NaN());
  is_integer_.resize(reals_.size());
  is_integer_.push_back(true);
  reals_.push_back(static_cast<double>(key.IntValue()));
}

void PackedColumn::BecomeKeys(Terms& terms) {
  if (form_ == Form::kKeys) return;
  keys_.reserve(expected_);
  for (size_t row = 0; row < size_; ++row) keys_.push_back(KeyAt(terms, row));
  form_ = Form::kKeys;
  reals_ = std::vector<double>();
  is_integer_ = std::vector<bool>();
}

PackedRows::PackedRows(std::vector<PackedColumn> columns) : columns_(std::move(columns)) {}

std::optional<PackedRows::Range> PackedRows::Candidates(const Cell* args) const {
  bool gives_a_value = false;
  for (const PackedColumn& column : columns_) {
    const Cell argument = *args++;
    if (argument.IsUnbound()) continue;
    gives_a_value = true;
    if (column.GetForm() != PackedColumn::Form::kCounter) continue;
    const auto row = static_cast<uint64_t>(argument.IntValue() - column.First());
    if (!argument.IsSmallInt() || row >= Size()) return Range{};
    return Range{static_cast<uint32_t>(row), static_cast<uint32_t>(row + 1)};
  }
  if (gives_a_value) return std::nullopt;
  return Range{0, static_cast<uint32_t>(Size())};
}

bool PackedRows::Match(Terms& terms, size_t row, const Cell* args) const {
  for (const PackedColumn& column : columns_) {
    const Cell argument = *args++;
    const Cell value = column.At(terms, row);
    if (value != kAnyKey && !terms.Unify(argument, value)) return false;
  }
  return true;
}

}  // namespace pvm
