#include "semirings/joins/dense_tables.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace pvm::joins {

void DenseTables::ListMeetings(const JoinedColumn& column, std::vector<Offsets>& meetings) const {
  meetings.clear();
  const Place& place = layout_[column.result.rank];
  if (!column.left.is_open && !column.right.is_open) {
    for (uint32_t value = 0; value < place.size; ++value) {
      meetings.push_back(
          {column.left.has_guess ? value : 0, column.right.has_guess ? value : 0, column.leaves ? 0 : value});
    }
    return;
  }
  const bool has_guess = column.left.has_guess || column.right.has_guess;
  for (uint32_t left = 0; left < layout_.StateCount(column.left); ++left) {
    for (uint32_t right = 0; right < layout_.StateCount(column.right); ++right) {
      const uint32_t left_code = Layout::CodeOf(column.left, left);
      const uint32_t right_code = Layout::CodeOf(column.right, right);
      const uint32_t code = left_code | right_code;
      const uint32_t guess = code % 2;
      const uint32_t support = code / 2;
      if (column.left.has_guess && column.right.has_guess && left_code % 2 != right_code % 2) continue;
      if (has_guess && (column.closes ? support != guess : support > guess)) continue;
      if (column.closes && place.required == Truth::kTrue && support == 0) continue;
      meetings.push_back({left, right,
                          column.leaves   ? 0
                          : column.closes ? support
                                          : Layout::StateOf(column.result, code)});
    }
  }
}

DenseSize DenseTables::SizeOf(std::span<const JoinedColumn> columns) const {
  DenseSize size;
  for (const JoinedColumn& column : columns) {
    const Place& place = layout_[column.result.rank];
    if (!column.left.is_open && !column.right.is_open) {
      size.products *= place.size;
    } else if (place.IsOnCycle()) {
      size.products = std::numeric_limits<double>::infinity();
    } else {
      ListMeetings(column, meetings_);
      size.products *= static_cast<double>(meetings_.size());
    }
    if (!column.leaves) size.entries *= layout_.StateCount(column.result);
  }
  return size;
}

// The last columns make the inner offsets, so that the inner loop stays within few lines of the cache.
Products DenseTables::ProductsOf(std::span<const JoinedColumn> columns) {
  const double enough_inner = std::max(16.0, std::sqrt(SizeOf(columns).products));
  Products products;
  Offsets strides{1, 1, 1};
  offsets_.assign(1, {});
  size_t first = 0;
  for (size_t index = columns.size(); index-- > 0;) {
    const JoinedColumn& column = columns[index];
    if (first == 0 && static_cast<double>(offsets_.size()) >= enough_inner) {
      first = offsets_.size();
      offsets_.emplace_back();
    }
    ListMeetings(column, meetings_);
    const size_t count = offsets_.size() - first;
    offsets_.resize(first + count * meetings_.size());
    for (size_t way = meetings_.size(); way-- > 0;) {
      const Offsets meeting = meetings_[way];
      for (size_t i = 0; i < count; ++i) {
        const Offsets rest = offsets_[first + i];
        offsets_[first + way * count + i] = {rest.left + meeting.left * strides.left,
                                             rest.right + meeting.right * strides.right,
                                             rest.result + meeting.result * strides.result};
      }
    }
    strides.left *= layout_.StateCount(column.left);
    strides.right *= layout_.StateCount(column.right);
    if (!column.leaves) strides.result *= layout_.StateCount(column.result);
  }
  products.inner_count = first != 0 ? first : offsets_.size();
  if (first == 0) offsets_.emplace_back();
  products.offsets = offsets_;
  return products;
}

void DenseTables::MakeDense(Table& table) {
  if (table.IsDense()) return;
  DenseStep step{.size = 1, .places = std::vector<uint32_t>(table.row_count)};
  for (const Column& column : table.columns) {
    const uint32_t count = layout_.StateCount(column);
    step.size *= count;
    for (size_t row = 0; row < table.row_count; ++row) {
      const uint32_t code = layout_.CodeIn(&table.keys[row * layout_.WordCount()], column);
      step.places[row] = step.places[row] * count + Layout::StateOf(column, code);
    }
  }
  if (table.row_count < step.size) {
    table.is_possible.resize(step.size);
    for (const uint32_t place : step.places) table.is_possible[place] = 1;
  }
  table.keys = {};
  table.step = static_cast<uint32_t>(steps_.size());
  steps_.push_back(std::move(step));
  inputs_.push_back(std::move(table.nodes));
}

void DenseTables::MakeSparse(Table& table) {
  if (!table.IsDense()) return;
  std::vector<uint32_t> places;
  places.reserve(table.row_count);
  for (uint32_t place = 0; place < steps_[table.step].size; ++place) {
    if (table.is_possible.empty() || table.is_possible[place] != 0) places.push_back(place);
  }
  table.keys.assign(table.row_count * layout_.WordCount(), 0);
  for (size_t row = 0; row < table.row_count; ++row) {
    uint32_t rest = places[row];
    for (size_t index = table.columns.size(); index-- > 0;) {
      const Column& column = table.columns[index];
      const uint32_t count = layout_.StateCount(column);
      const uint32_t offset = layout_[column.rank].offset;
      table.keys[row * layout_.WordCount() + offset / 64] |= uint64_t{Layout::CodeOf(column, rest % count)}
                                                             << offset % 64;
      rest /= count;
    }
  }
  const NodeId first = AddBlock(std::exchange(table.step, kNone), std::move(places));
  table.nodes.resize(table.row_count);
  for (uint32_t row = 0; row < table.row_count; ++row) table.nodes[row] = first + row;
  table.is_possible = {};
}

// Depth first, so that few tables are alive at once.
NodeId DenseTables::AddBlock(uint32_t last_step, std::vector<uint32_t> outputs) {
  std::vector<uint32_t> readers_first;
  for (std::vector<uint32_t> pending{last_step}; !pending.empty();) {
    const DenseStep& step = steps_[readers_first.emplace_back(pending.back())];
    pending.pop_back();
    if (!step.IsInput()) pending.insert(pending.end(), {step.left, step.right});
  }
  std::vector<DenseStep> steps;
  steps.reserve(readers_first.size());
  std::vector<NodeId> inputs;
  places_in_block_.resize(steps_.size());
  for (auto id = readers_first.rbegin(); id != readers_first.rend(); ++id) {
    DenseStep& step = steps.emplace_back(std::move(steps_[*id]));
    if (step.IsInput()) {
      Append(inputs, std::exchange(inputs_[*id], {}));
    } else {
      step.left = places_in_block_[step.left];
      step.right = places_in_block_[step.right];
    }
    places_in_block_[*id] = static_cast<uint32_t>(steps.size() - 1);
  }
  return circuit_.AddBlock(MakeDenseBlock(std::move(steps), std::move(outputs)), std::move(inputs));
}

Table DenseTables::Join(const Table& left, const Table& right, std::span<const JoinedColumn> columns) {
  const auto size = static_cast<uint32_t>(SizeOf(columns).entries);
  Table table{.columns = Layout::ResultOf(columns), .row_count = size, .step = static_cast<uint32_t>(steps_.size())};
  DenseStep step{size, left.step, right.step, ProductsOf(columns)};
  // Even where disjunctions meet, full tables give a full one.
  if (!left.is_possible.empty() || !right.is_possible.empty()) {
    table.is_possible.resize(size);
    const auto possibilities = [&](const Table& side, std::vector<uint8_t>& all) {
      if (!side.is_possible.empty()) return side.is_possible.data();
      all.assign(side.row_count, 1);
      return std::as_const(all).data();
    };
    std::vector<uint8_t> all;
    step.products.ForEach(
        [lefts = possibilities(left, all), rights = possibilities(right, all), results = table.is_possible.data()](
            size_t a, size_t b, size_t result) { results[result] |= lefts[a] & rights[b]; });
    table.row_count = static_cast<size_t>(std::ranges::count(table.is_possible, 1));
    if (table.row_count == size) table.is_possible = {};
  }
  steps_.push_back(std::move(step));
  inputs_.emplace_back();
  return table;
}

}  // namespace pvm::joins
