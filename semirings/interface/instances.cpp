#include "semirings/interface/instances.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "vm/arithmetic/order.h"
#include "vm/base/large_vectors.h"

namespace pvm {
namespace {

template <class Item>
void Reorder(std::vector<Item>& column, std::span<const uint32_t> rows, size_t width = 1) {
  if (column.empty()) return;
  std::vector<Item> reordered;
  ReserveLarge(reordered, column.size());
  for (const uint32_t row : rows) {
    for (size_t at = row * width; at < (row + 1) * width; ++at) reordered.push_back(std::move(column[at]));
  }
  column = std::move(reordered);
}

}  // namespace

void BindAll(Terms& terms, std::span<const Cell> variables, std::span<const Cell> bindings, Thawer& thawer) {
  thawer.Reset();
  for (size_t column = 0; column < bindings.size(); ++column)
    terms.Unify(variables[column], thawer.Thaw(bindings[column]));
}

Cell InstanceOf(Terms& terms, Cell term, std::span<const Cell> variables, std::span<const Cell> bindings) {
  const Cell frozen = [&] {
    const Trial trial(terms);
    Thawer thawer(terms);
    BindAll(terms, variables, bindings, thawer);
    return Freezer(terms).Freeze(term);
  }();
  return Thaw(terms, frozen);
}

std::vector<uint32_t> Instances::Sort(Terms& heap) {
  const auto precedes = [&](uint32_t left, uint32_t right) {
    for (size_t column = 0; column < width; ++column) {
      const Cell one = BindingsOf(left)[column];
      const Cell other = BindingsOf(right)[column];
      if (one == other) continue;
      if (one.IsSmallInt() && other.IsSmallInt()) return one.IntValue() < other.IntValue();
      const int order = CompareTerms(heap, one, other, RealOrder::kByAge);
      if (order != 0) return order < 0;
    }
    return false;
  };
  std::vector<uint32_t> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  // A series arrives in order, from one end or the other.
  if (count > 1 && precedes(rows.back(), rows.front())) std::ranges::reverse(rows);
  if (!std::ranges::is_sorted(rows, precedes)) std::ranges::stable_sort(rows, precedes);
  Reorder(bindings, rows, width);
  Reorder(masses, rows);
  Reorder(terms, rows);
  Reorder(orders, rows);
  Reorder(mixtures, rows);
  return rows;
}

void Instances::ListGrid() {
  if (grid.IsEmpty()) return;
  const size_t added = grid.masses.size() - grid.period;
  const auto next_row = static_cast<ptrdiff_t>(grid.first_row + grid.period);
  auto cell = bindings.insert(bindings.begin() + next_row * static_cast<ptrdiff_t>(width), added * width, Cell{});
  for (size_t row = grid.period; row < grid.masses.size(); ++row) {
    for (size_t column = 0; column < width; ++column)
      *cell++ = GridBinding(row % grid.period, column, row / grid.period);
  }
  masses.insert(masses.begin() + next_row, added, Probability());
  for (size_t row = 0; row < grid.masses.size(); ++row) masses[grid.first_row + row] = Probability(grid.masses[row]);
  count += added;
  grid = {};
}

size_t InstanceRows::Find(Freezer& freezer) {
  key_.clear();
  for (const Cell variable : variables_) key_.push_back(freezer.Freeze(variable));
  uint32_t& row = rows_.Place(HashCells(0, key_),
                              [&](uint32_t other) { return SameCells(key_, instances_.BindingsOf(other - 1).data()); });
  if (row == 0) {
    instances_.bindings.insert(instances_.bindings.end(), key_.begin(), key_.end());
    row = static_cast<uint32_t>(++instances_.count);
  }
  return row - 1;
}

}  // namespace pvm
