// Walks over terms. None recurses on the C++ stack, and none hangs on a cyclic term.
#pragma once

#include <absl/container/inlined_vector.h>

#include <span>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/terms.h"

namespace pvm {

bool IsAcyclic(const Terms& terms, Cell term);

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

enum class Visit { kDescend, kSkip, kStop };

// Shows `visit` each dereferenced subterm, parents first and from left to right. False if it stopped the walk.
template <class Visitor>
bool ForEachSubterm(const Terms& terms, Cell term, Visitor visit) {
  CycleGuard guard(terms, term);
  absl::InlinedVector<std::span<const Cell>, 8> waiting;
  std::span<const Cell> run(&term, 1);
  while (!run.empty() || !waiting.empty()) {
    if (run.empty()) {
      run = waiting.back();
      waiting.pop_back();
    }
    const Cell subterm = Deref(run.front());
    run = run.subspan(1);
    const Visit next = visit(subterm);
    if (next == Visit::kStop) return false;
    if (next == Visit::kSkip || !subterm.IsCompound()) continue;
    guard.Step();
    if (!run.empty()) waiting.push_back(run);
    run = ArgumentsOf(subterm);
  }
  return true;
}

// Shows `visit` every occurrence of an unbound variable, until it returns false.
template <class Visitor>
bool ForEachVariable(const Terms& terms, Cell term, Visitor visit) {
  return ForEachSubterm(terms, term, [&](Cell subterm) {
    if (subterm.IsUnbound()) return visit(subterm) ? Visit::kSkip : Visit::kStop;
    return subterm.IsCompound() && terms.Interned().IsGround(subterm) ? Visit::kSkip : Visit::kDescend;
  });
}

bool IsGround(const Terms& terms, Cell term);
bool HasRealVariable(const Terms& terms, Cell term);
// Each variable once, plain or real, in the order of first occurrence.
std::vector<Cell> VariablesOf(const Terms& terms, Cell term);

// The dereferenced items of a proper list. Throws an instantiation or type error for anything else.
std::vector<Cell> ListItems(Terms& terms, Cell list);
// The dereferenced operands of a tree of the binary `functor`, from left to right: (a,b),c gives a, b and c.
std::vector<Cell> Operands(const Terms& terms, Cell term, Cell functor);

}  // namespace pvm
