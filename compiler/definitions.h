// Which variables have a value as a clause's code is generated, and from that, which slots of its frame are live where
// the code is resumed. vm/db/code.h has the two formats.
#pragma once

#include <vector>

#include "compiler/variables.h"

namespace pvm {

class Definitions {
 public:
  explicit Definitions(const ClauseLayout& layout);

  bool Has(size_t variable) const { return is_defined_[variable]; }
  void Add(size_t variable);
  size_t Count() const { return added_.size(); }
  // Forgets all but the first `count`, as another branch begins.
  void KeepFirst(size_t count);

  // The operand for the slots that have a value which a step from `step` on uses. Steps must come in order.
  Cell LiveSlotsAt(size_t step);
  // What the operands of a wide frame refer to; empty for any other.
  std::vector<Cell> WideFrameTable() const;

 private:
  bool IsWide() const;
  void Flip(size_t variable);

  const ClauseLayout& layout_;
  std::vector<bool> is_defined_;
  std::vector<size_t> added_;
  std::vector<size_t> variable_in_slot_;
  // For a wide frame, whose places of resumption are numbered.
  std::vector<size_t> step_of_place_;
  std::vector<std::vector<size_t>> flips_;  // by slot: the places from which on it has a value, and then has none
};

}  // namespace pvm
