// Unification has no occurs check, so a term may be cyclic. A walk that would never end on one throws instead.
#pragma once

#include <span>

#include "vm/terms/cell.h"

namespace pvm {

class Terms;

bool IsAcyclic(const Terms& terms, Cell term);
// Throws ModelError.
void RefuseCycles(const Terms& terms, std::span<const Cell> roots);

// Call Step once per compound term visited. A walk that grows long checks its roots, and throws if one is cyclic.
class CycleGuard {
 public:
  CycleGuard(const Terms& terms, std::span<const Cell> roots) : terms_(terms), roots_(roots) {}
  CycleGuard(const Terms& terms, Cell root) : terms_(terms), root_(root), roots_(&root_, 1) {}
  CycleGuard(const CycleGuard&) = delete;
  CycleGuard& operator=(const CycleGuard&) = delete;

  void Step() {
    if (++steps_ == next_check_) Check();
  }

 private:
  void Check();

  const Terms& terms_;
  Cell root_{};
  std::span<const Cell> roots_;
  size_t steps_ = 0;
  size_t next_check_ = size_t{1} << 21;
};

}  // namespace pvm
