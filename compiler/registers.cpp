#include "compiler/registers.h"

#include <algorithm>
#include <utility>

#include "vm/db/code.h"
#include "vm/terms/errors.h"

namespace pvm {

Registers::Holder& Registers::At(size_t index) {
  if (index >= kRegisterCount) throw LimitError("size limit reached: a clause needs more registers than there are");
  if (index >= holders_.size()) holders_.resize(index + 1);
  return holders_[index];
}

void Registers::Assign(size_t index, size_t variable) {
  if (const std::optional<size_t> before = states_[variable].held_in) Vacate(*before);
  Vacate(index);
  At(index).variable = variable;
  states_[variable] = {true, index};
}

void Registers::Vacate(size_t index) {
  if (const std::optional<size_t> variable = std::exchange(At(index).variable, std::nullopt))
    states_[*variable].held_in.reset();
}

size_t Registers::AnyFree() const {
  size_t index = layout_->widest_call;
  while (!IsFree(index)) ++index;
  return index;
}

size_t Registers::PickFor(size_t variable) const {
  const std::optional<size_t> preferred = layout_->variables[variable].preferred_register;
  return preferred && IsFree(*preferred) ? *preferred : AnyFree();
}

void Registers::Reserve(size_t index) { At(index).is_reserved = true; }

size_t Registers::ReserveAny() {
  const size_t index = AnyFree();
  Reserve(index);
  return index;
}

size_t Registers::ReserveBlock(size_t count) {
  size_t first = holders_.size();
  while (first > 0 && IsFree(first - 1)) --first;
  first = std::max(first, layout_->widest_call);
  for (size_t i = 0; i < count; ++i) Reserve(first + i);
  return first;
}

void Registers::DropDeadAt(size_t step) {
  for (size_t index = 0; index < holders_.size(); ++index) {
    const std::optional<size_t> variable = holders_[index].variable;
    if (variable && layout_->variables[*variable].last_step < step) Vacate(index);
  }
}

void Registers::Clear() {
  for (size_t index = 0; index < holders_.size(); ++index) Vacate(index);
  holders_.clear();
}

void Registers::Intersect(const Registers& other) {
  for (size_t index = 0; index < holders_.size(); ++index) {
    if (holders_[index].variable != other.VariableIn(index)) Vacate(index);
  }
}

std::vector<bool> Registers::LiveSlotsAt(size_t step) const {
  std::vector<bool> live(layout_->slot_count);
  for (size_t variable = 0; variable < states_.size(); ++variable) {
    const VariableUse& use = layout_->variables[variable];
    if (use.slot && states_[variable].is_defined && use.last_step >= step) live[*use.slot] = true;
  }
  return live;
}

}  // namespace pvm
