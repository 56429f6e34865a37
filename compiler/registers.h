// Which register holds which variable, and which variables have a value, at one point of a clause's code.
#pragma once

#include <optional>
#include <vector>

#include "compiler/definitions.h"

namespace pvm {

class Registers {
 public:
  struct Holder {
    bool is_reserved = false;
    std::optional<size_t> variable;
  };
  // What held before some branches parted, for each to start from.
  struct Saved {
    std::vector<Holder> holders;
    size_t definitions;
    size_t dropped_before;
  };

  explicit Registers(const ClauseLayout& layout)
      : definitions(layout), layout_(&layout), held_in_(layout.variables.size()) {}

  bool IsDefined(size_t variable) const { return definitions.Has(variable); }
  void Define(size_t variable) { definitions.Add(variable); }
  std::optional<size_t> RegisterOf(size_t variable) const { return held_in_[variable]; }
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
  void Release(size_t index);
  // The register's contents are about to be overwritten.
  void Vacate(size_t index);

  // Frees the registers of the variables that no step from `step` on uses.
  void DropDeadAt(size_t step);
  // At the start of a chunk.
  void Clear();
  Saved Save() const { return {holders_, definitions.Count(), dropped_before_}; }
  // Takes out of it what the registers no longer hold.
  void Intersect(Saved& saved) const;
  void Restore(const Saved& saved);

  Definitions definitions;

 private:
  bool IsFree(size_t index) const {
    return index >= holders_.size() || (!holders_[index].is_reserved && !holders_[index].variable);
  }
  size_t AnyFree() const;
  void NoteFreed(size_t index);
  Holder& At(size_t index);

  const ClauseLayout* layout_;
  std::vector<std::optional<size_t>> held_in_;  // by variable
  std::vector<Holder> holders_;
  size_t dropped_before_ = 0;        // a step
  mutable size_t taken_before_ = 0;  // no register for temporaries is free below it
};

}  // namespace pvm
