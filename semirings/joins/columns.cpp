#include "semirings/joins/columns.h"

#include <algorithm>
#include <array>
#include <bit>

namespace pvm::joins {
namespace {

void AddCounts(FactorCounts& total, const FactorCounts& more) {
  total = {total.all + more.all, total.supporting + more.supporting, total.supported + more.supported};
}

uint64_t FieldMask(const Place& place) {
  return (uint64_t{1} << (place.bits + (place.kind == VariableKind::kDisjunction))) - 1;
}

}  // namespace

std::optional<Layout> Layout::Of(const Network& network, const EliminationOrder& order) {
  if (!order.is_complete) return std::nullopt;
  Layout layout;
  layout.ranks_.resize(order.variables.size());
  for (const VariableId id : order.variables) {
    layout.ranks_[id] = static_cast<uint32_t>(layout.places_.size());
    layout.places_.push_back({network.variables[id]});
    layout.places_.back().bits = static_cast<uint32_t>(std::bit_width(network.variables[id].size - 1));
  }
  for (const Factor& factor : network.factors) {
    for (const Column& column : layout.ColumnsOf(network, factor)) {
      AddCounts(layout.places_[column.rank].counts, column.counts);
    }
  }
  uint32_t lane_count = 0;
  if (!layout.AssignLanes(order, lane_count) || !layout.AssignFields(order, lane_count * kLaneBits))
    return std::nullopt;
  return layout;
}

// From the root down, each variable takes the first room that those of its table leave.
bool Layout::AssignLanes(const EliminationOrder& order, uint32_t& lane_count) {
  for (size_t rank = places_.size(); rank-- > 0;) {
    if (!places_[rank].IsOnCycle()) continue;
    uint32_t taken = 0;
    for (const VariableId other : order.separators[rank]) {
      if (PlaceOf(other).IsOnCycle()) taken |= 1U << PlaceOf(other).Lane();
    }
    const auto lane = static_cast<uint32_t>(std::countr_one(taken));
    if (lane >= kLaneCount) return false;
    places_[rank].offset = lane * kLaneBits + kLaneCount;
    lane_count = std::max(lane_count, lane + 1);
  }
  return true;
}

bool Layout::AssignFields(const EliminationOrder& order, uint32_t first_bit) {
  uint32_t end = std::max(first_bit, 1U);
  for (size_t rank = places_.size(); rank-- > 0;) {
    Place& place = places_[rank];
    if (place.IsOnCycle()) continue;
    std::array<uint64_t, kMostKeyWords> taken{};
    for (const VariableId other : order.separators[rank]) {
      const Place& above = PlaceOf(other);
      if (!above.IsOnCycle()) taken[above.offset / 64] |= FieldMask(above) << above.offset % 64;
    }
    const uint64_t mask = FieldMask(place);
    const auto width = static_cast<uint32_t>(std::bit_width(mask));
    uint32_t offset = first_bit;
    while (offset % 64 + width > 64 || (taken[offset / 64] >> offset % 64 & mask) != 0) {
      if (++offset == kMostKeyWords * 64) return false;
    }
    place.offset = offset;
    end = std::max(end, offset + width);
  }
  word_count_ = (end + 63) / 64;
  if (word_count_ > 4) word_count_ = kMostKeyWords;
  return true;
}

Columns Layout::ColumnsOf(const Network& network, const Factor& factor) const {
  Columns columns;
  const auto add = [&](VariableId variable, uint32_t supporting, uint32_t supported) {
    const bool is_open = supporting + supported != 0;
    const bool has_guess = !is_open || PlaceOf(variable).kind == VariableKind::kGuessed;
    const Column column{ranks_[variable], {1, supporting, supported}, has_guess, is_open};
    const auto place = std::ranges::lower_bound(columns, column.rank, {}, &Column::rank);
    if (place == columns.end() || place->rank != column.rank) {
      columns.insert(place, column);
    } else {
      AddCounts(place->counts, column.counts);
    }
  };
  for (const VariableId variable : factor.reads.Of(network.lists)) add(variable, 0, 0);
  for (const VariableId variable : factor.sources.Of(network.lists)) add(variable, 0, 1);
  for (const VariableId variable : factor.ties.Of(network.lists)) add(variable, 1, 1);
  if (factor.head != kNone) add(factor.head, PlaceOf(factor.head).kind != VariableKind::kPlain, 0);
  return columns;
}

void Layout::Join(const Columns& left, const Columns& right, std::vector<JoinedColumn>& joined) const {
  joined.clear();
  for (auto a = left.begin(), b = right.begin(); a != left.end() || b != right.end();) {
    const uint32_t rank = std::min(a != left.end() ? a->rank : kNone, b != right.end() ? b->rank : kNone);
    JoinedColumn& column = joined.emplace_back();
    column.left = a != left.end() && a->rank == rank ? *a++ : Column{rank};
    column.right = b != right.end() && b->rank == rank ? *b++ : Column{rank};
    FactorCounts counts = column.left.counts;
    AddCounts(counts, column.right.counts);
    const FactorCounts total = places_[rank].counts;
    const bool was_open = column.left.is_open || column.right.is_open;
    column.is_done = counts.supporting == total.supporting;
    column.closes = was_open && column.is_done && counts.supported == total.supported;
    column.leaves = counts.all == total.all;
    column.result = {rank, counts, column.left.has_guess || column.right.has_guess || column.closes,
                     was_open && !column.closes};
  }
}

Columns Layout::ResultOf(std::span<const JoinedColumn> joined) {
  Columns columns;
  columns.reserve(joined.size() - static_cast<size_t>(std::ranges::count(joined, true, &JoinedColumn::leaves)));
  for (const JoinedColumn& column : joined) {
    if (!column.leaves) columns.push_back(column.result);
  }
  return columns;
}

}  // namespace pvm::joins
