#include "semirings/slices/series_rows.h"

#include <algorithm>
#include <utility>

#include "vm/arithmetic/order.h"
#include "vm/base/large_vectors.h"
#include "vm/terms/local_hash.h"

namespace pvm::slices {
namespace {

// How far out of order a row may be.
constexpr size_t kWindowRows = 1024;

}  // namespace

int SeriesRows::Compare(const Cell* left, const Cell* right) const {
  const auto [one, other] = std::mismatch(left, left + instances_.width, right);
  if (one == left + instances_.width) return 0;
  if (one->IsSmallInt() && other->IsSmallInt()) return one->IntValue() < other->IntValue() ? -1 : 1;
  return CompareTerms(terms_, *one, *other, RealOrder::kByAge);
}

size_t SeriesRows::Find(std::span<const Cell> key) {
  constexpr size_t kEffortOfSearch = 64;  // against 1 for a row that is moved
  if (!IsBeyondGrid(key.data())) instances_.ListGrid();
  const size_t count = instances_.count;
  if (count == 0 || IsBeyondAll(key.data())) return Insert(count, key);
  if (is_sorted_ && effort_ > kWindowRows * (kWindowRows + kEffortOfSearch) + 2 * kEffortOfSearch * count) {
    StartHashing();
    return Find(key);
  }
  if (!is_sorted_) {
    uint32_t& slot = SlotOf(key);
    if (slot == 0) slot = static_cast<uint32_t>(Insert(count, key) + 1);
    return slot - 1;
  }
  size_t row = 0;
  for (size_t end = count; row < end;) {
    const size_t middle = (row + end) / 2;
    Compare(CellsOf(middle), key.data())* direction_ < 0 ? row = middle + 1 : end = middle;
  }
  effort_ += kEffortOfSearch;
  if (row < count && SameCells(key, CellsOf(row))) return row;
  const bool is_told_apart = row == count || Compare(CellsOf(row), key.data()) != 0;
  if (is_told_apart && count - row <= kWindowRows) {
    effort_ += count - row;
    return Insert(row, key);
  }
  is_told_apart && !IsDescending() && row <= kWindowRows ? Reverse() : StartHashing();
  return Find(key);
}

size_t SeriesRows::Insert(size_t row, std::span<const Cell> key) {
  const auto place = [](auto& column, size_t index) { return column.begin() + static_cast<ptrdiff_t>(index); };
  if (row == instances_.count++) {
    for (const Cell cell : key) instances_.bindings.push_back(cell);
    instances_.masses.emplace_back();
    return row;
  }
  instances_.bindings.insert(place(instances_.bindings, row * key.size()), key.begin(), key.end());
  instances_.masses.emplace(place(instances_.masses, row));
  if (row < instances_.mixtures.size()) instances_.mixtures.emplace(place(instances_.mixtures, row));
  return row;
}

bool SeriesRows::MayUseGrid() const {
  const RowGrid& grid = instances_.grid;
  return is_sorted_ && instances_.count > kWindowRows &&
         (grid.IsEmpty() || instances_.count == grid.first_row + grid.period);
}

bool SeriesRows::OpenGrid(std::span<const Cell> step, const Cell* next_key, size_t expected_rows) {
  RowGrid& grid = instances_.grid;
  const size_t width = instances_.width;
  if (!grid.IsEmpty()) {
    bool is_next = step.size() == grid.period * width;
    for (size_t at = 0; is_next && at < step.size(); ++at)
      is_next = step[at] == instances_.GridBinding(at / width, at % width, grid.StepCount());
    return is_next;
  }
  if (Compare(next_key, step.last(width).data()) * direction_ <= 0) return false;
  grid.strides.assign(width, 0);
  for (size_t column = 0; column < width; ++column) {
    if (next_key[column] == step[column]) continue;
    if (!step[column].IsSmallInt() || !next_key[column].IsSmallInt()) return false;
    grid.strides[column] = next_key[column].IntValue() - step[column].IntValue();
  }
  grid.first_row = instances_.count;
  grid.period = step.size() / width;
  ReserveLarge(grid.masses, expected_rows + instances_.count);
  for (size_t at = 0; at < step.size(); at += width)
    instances_.masses[Insert(instances_.count, step.subspan(at, width))] = Probability::One();
  return true;
}

void SeriesRows::CloseGrid() {
  const RowGrid& grid = instances_.grid;
  last_of_grid_.resize(instances_.width);
  for (size_t column = 0; column < instances_.width; ++column)
    last_of_grid_[column] = instances_.GridBinding(grid.period - 1, column, grid.StepCount() - 1);
}

void SeriesRows::Reverse() {
  Cell* const cells = instances_.bindings.data();
  const size_t width = instances_.width;
  if (RowGrid& grid = instances_.grid; !grid.IsEmpty()) {
    for (size_t at = 0; at < grid.period * width; ++at)
      cells[grid.first_row * width + at] = instances_.GridBinding(at / width, at % width, grid.StepCount() - 1);
    for (int64_t& stride : grid.strides) stride = -stride;
    grid.first_row = instances_.count - grid.first_row - grid.period;
    std::ranges::reverse(grid.masses);
  }
  for (size_t row = 0; row < instances_.count / 2; ++row)
    std::swap_ranges(cells + row * width, cells + (row + 1) * width, cells + (instances_.count - 1 - row) * width);
  std::ranges::reverse(instances_.masses);
  if (!instances_.mixtures.empty()) instances_.mixtures.resize(instances_.count);
  std::ranges::reverse(instances_.mixtures);
  direction_ = -direction_;
}

// Positions that come in order get slots in order.
uint32_t& SeriesRows::SlotOf(std::span<const Cell> key) {
  uint64_t position = 0;
  uint64_t others = 0;
  for (const Cell value : key)
    others = MixHash(others, value.IsSmallInt() ? std::exchange(position, value.bits >> 3) : value.bits);
  return slots_.Place(LocalHash(others, position), [&](uint32_t other) { return SameCells(key, CellsOf(other - 1)); });
}

void SeriesRows::StartHashing() {
  is_sorted_ = false;
  instances_.ListGrid();
  for (size_t row = 0; row < instances_.count; ++row)
    SlotOf(instances_.BindingsOf(row)) = static_cast<uint32_t>(row + 1);
}

void SeriesRows::Expect(size_t count, bool has_mixtures) {
  if (!is_sorted_ || instances_.count < 4 * kWindowRows || instances_.masses.capacity() >= count) return;
  ReserveLarge(instances_.bindings, count * instances_.width);
  ReserveLarge(instances_.masses, count);
  if (has_mixtures) ReserveLarge(instances_.mixtures, count);
}

Instances SeriesRows::Finish() && {
  slots_ = {};
  if (!instances_.mixtures.empty()) instances_.mixtures.resize(instances_.count);
  for (FlatMixture& mixture : instances_.mixtures) mixture.SortAndMerge();
  if (!is_sorted_) {
    instances_.Sort(terms_);
  } else if (IsDescending()) {
    Reverse();
  }
  return std::move(instances_);
}

}  // namespace pvm::slices
