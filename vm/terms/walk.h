// Walks over terms. None recurses on the C++ stack, and none hangs on a cyclic term.
#pragma once

#include <absl/container/inlined_vector.h>

#include <span>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/cycles.h"
#include "vm/terms/revisits.h"
#include "vm/terms/terms.h"

namespace pvm {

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

// Whether each unbound variable passes a test, which sees it once or more. Shared subterms cost no more than their
// cells.
template <class Test>
bool AllVariables(const Terms& terms, Cell term, Test test) {
  Revisits revisits(terms, {&term, 1});
  return ForEachSubterm(terms, term, [&](Cell subterm) {
    if (subterm.IsUnbound()) return test(subterm) ? Visit::kSkip : Visit::kStop;
    const bool is_known = !subterm.IsCompound() || terms.Interned().IsGround(subterm) || revisits.WasEntered(subterm);
    return is_known ? Visit::kSkip : Visit::kDescend;
  });
}

bool IsGround(const Terms& terms, Cell term);
bool HasRealVariable(const Terms& terms, Cell term);
bool OccursTwice(const Terms& terms, Cell variable, Cell term);
// Each variable once, plain or real, in the order of first occurrence.
std::vector<Cell> VariablesOf(const Terms& terms, Cell term);

// The dereferenced items of a proper list. Throws an instantiation or type error for anything else.
std::vector<Cell> ListItems(Terms& terms, Cell list);
// The dereferenced operands of a tree of the binary `functor`, from left to right: (a,b),c gives a, b and c.
std::vector<Cell> Operands(const Terms& terms, Cell term, Cell functor);

}  // namespace pvm
