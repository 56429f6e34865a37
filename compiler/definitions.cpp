#include "compiler/definitions.h"

#include <algorithm>

#include "vm/db/code.h"

namespace pvm {

Definitions::Definitions(const ClauseLayout& layout)
    : layout_(layout),
      is_defined_(layout.variables.size()),
      variable_in_slot_(layout.slot_count),
      flips_(IsWide() ? layout.slot_count : 0) {
  for (size_t variable = 0; variable < layout.variables.size(); ++variable) {
    if (const std::optional<size_t> slot = layout.variables[variable].slot) variable_in_slot_[*slot] = variable;
  }
}

bool Definitions::IsWide() const { return layout_.slot_count > kMaxMaskedSlots; }

void Definitions::Add(size_t variable) {
  if (!Has(variable)) Flip(added_.emplace_back(variable));
}

void Definitions::KeepFirst(size_t count) {
  for (; added_.size() > count; added_.pop_back()) Flip(added_.back());
}

void Definitions::Flip(size_t variable) {
  is_defined_[variable].flip();
  const std::optional<size_t> slot = layout_.variables[variable].slot;
  if (slot && IsWide()) flips_[*slot].push_back(step_of_place_.size());
}

Cell Definitions::LiveSlotsAt(size_t step) {
  if (IsWide()) {
    step_of_place_.push_back(step);
    return {kWideFrameFlag | (step_of_place_.size() - 1) << 32};
  }
  Cell mask{};
  for (size_t slot = 0; slot < layout_.slot_count; ++slot) {
    const size_t variable = variable_in_slot_[slot];
    if (Has(variable) && layout_.variables[variable].last_step >= step) mask.bits |= uint64_t{1} << slot;
  }
  return mask;
}

std::vector<Cell> Definitions::WideFrameTable() const {
  if (!IsWide()) return {};
  std::vector<Cell> table(layout_.slot_count + 1);
  for (size_t slot = 0; slot < layout_.slot_count; ++slot) {
    table[slot] = {table.size()};
    const size_t last_step = layout_.variables[variable_in_slot_[slot]].last_step;
    const auto unused =
        static_cast<size_t>(std::ranges::upper_bound(step_of_place_, last_step) - step_of_place_.begin());
    for (const size_t place : flips_[slot]) table.push_back({std::min(place, unused)});
    if (flips_[slot].size() % 2 != 0) table.push_back({unused});
  }
  table[layout_.slot_count] = {table.size()};
  return table;
}

}  // namespace pvm
