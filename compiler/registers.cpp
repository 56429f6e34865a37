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
  if (const std::optional<size_t> before = held_in_[variable]) Vacate(*before);
  Vacate(index);
  At(index).variable = variable;
  held_in_[variable] = index;
  Define(variable);
}

void Registers::Release(size_t index) {
  holders_[index].is_reserved = false;
  NoteFreed(index);
}

void Registers::NoteFreed(size_t index) {
  if (index >= layout_->widest_call) taken_before_ = std::min(taken_before_, index);
}

void Registers::Vacate(size_t index) {
  if (const std::optional<size_t> variable = std::exchange(At(index).variable, std::nullopt))
    held_in_[*variable].reset();
  NoteFreed(index);
}

size_t Registers::AnyFree() const {
  taken_before_ = std::max(taken_before_, layout_->widest_call);
  while (!IsFree(taken_before_)) ++taken_before_;
  return taken_before_;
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

// It looks at the registers or at the variables mentioned since last time, whichever are fewer.
void Registers::DropDeadAt(size_t step) {
  const auto drop_if_dead = [&](size_t variable) {
    const std::optional<size_t> index = held_in_[variable];
    if (index && layout_->variables[variable].last_step < step) Vacate(*index);
  };
  const std::span<const size_t> mentioned = layout_->MentionsIn(std::min(dropped_before_, step), step);
  dropped_before_ = step - 1;  // the code of that step may not be finished
  if (mentioned.size() < holders_.size()) {
    std::ranges::for_each(mentioned, drop_if_dead);
    return;
  }
  for (const Holder& holder : holders_) {
    if (holder.variable) drop_if_dead(*holder.variable);
  }
}

void Registers::Clear() {
  for (size_t index = 0; index < holders_.size(); ++index) Vacate(index);
  holders_.clear();
}

void Registers::Intersect(Saved& saved) const {
  for (size_t index = 0; index < saved.holders.size(); ++index) {
    if (saved.holders[index].variable != VariableIn(index)) saved.holders[index].variable.reset();
  }
}

void Registers::Restore(const Saved& saved) {
  Clear();
  holders_ = saved.holders;
  for (size_t index = 0; index < holders_.size(); ++index) {
    if (const std::optional<size_t> variable = holders_[index].variable) held_in_[*variable] = index;
  }
  definitions.KeepFirst(saved.definitions);
  dropped_before_ = saved.dropped_before;
}

}  // namespace pvm
