// Which register holds which variable, and which variables have a value, at one point of a clause's code.
// It is a value: a branch starts from a copy of what held before the branches parted.
#pragma once

#include <optional>
#include <vector>

#include "compiler/variables.h"

namespace pvm {

class Registers {
 public:
  explicit Registers(const ClauseLayout& layout) : layout_(&layout), states_(layout.variables.size()) {}

  bool IsDefined(size_t variable) const { return states_[variable].is_defined; }
  void Define(size_t variable) { states_[variable].is_defined = true; }
  std::optional<size_t> RegisterOf(size_t variable) const { return states_[variable].held_in; }
  std::optional<size_t> VariableIn(size_t index) const {
    return index < holders_.size() ? holders_[index].variable : std::nullopt;
  }

  // The register now holds this variable, and nothing else does.
  void Assign(size_t index, size_t variable);
  // A free register for a variable: the one it prefers, if possible.
  size_t PickFor(size_t variable) const;

  // A reserved register holds a part of a term or an argument, and is not handed out until it is released.
  void Reserve(size_t index);
  size_t ReserveAny();
  size_t ReserveBlock(size_t count);
  void Release(size_t index) { holders_[index].is_reserved = false; }
  // The register's contents are about to be overwritten.
  void Vacate(size_t index);

  // Frees the registers of the variables that no step from `step` on uses.
  void DropDeadAt(size_t step);
  // At the start of a chunk.
  void Clear();
  // Keeps only what `other` holds as well.
  void Intersect(const Registers& other);

  // For each slot: whether it has a value that a step from `step` on uses.
  std::vector<bool> LiveSlotsAt(size_t step) const;

 private:
  struct VariableState {
    bool is_defined = false;
    std::optional<size_t> held_in;
  };
  struct Holder {
    bool is_reserved = false;
    std::optional<size_t> variable;
  };

  bool IsFree(size_t index) const {
    return index >= holders_.size() || (!holders_[index].is_reserved && !holders_[index].variable);
  }
  size_t AnyFree() const;
  Holder& At(size_t index);

  const ClauseLayout* layout_;
  std::vector<VariableState> states_;
  std::vector<Holder> holders_;
};

}  // namespace pvm
