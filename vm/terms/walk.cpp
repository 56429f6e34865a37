#include "vm/terms/walk.h"

#include <absl/container/flat_hash_set.h>

#include "vm/terms/errors.h"

namespace pvm {

bool IsAcyclic(const Terms& terms, Cell term) {
  struct Level {
    size_t node;
    std::span<const Cell> rest;
  };
  // Two bits per heap cell, at which a compound term may start.
  const auto heap_size = static_cast<size_t>(terms.heap_top - terms.HeapBegin());
  std::vector<bool> entered(heap_size + 1);
  std::vector<bool> left(heap_size + 1);
  std::vector<Level> path{{heap_size, {&term, 1}}};
  while (!path.empty()) {
    Level& level = path.back();
    if (level.rest.empty()) {
      left[level.node] = true;
      path.pop_back();
      continue;
    }
    const Cell child = Deref(level.rest.front());
    level.rest = level.rest.subspan(1);
    if (!child.IsCompound() || child.Address() < terms.HeapBegin()) continue;
    const auto node = static_cast<size_t>(child.Address() - terms.HeapBegin());
    if (left[node]) continue;
    if (entered[node]) return false;
    entered[node] = true;
    path.push_back({node, ArgumentsOf(child)});
  }
  return true;
}

void CycleGuard::Check() {
  for (const Cell root : roots_) {
    if (!IsAcyclic(terms_, root)) throw ModelError("a cyclic term (as made by X = f(X)) cannot be used here");
  }
  next_check_ *= 8;
}

bool IsGround(const Terms& terms, Cell term) {
  return ForEachVariable(terms, term, [](Cell /*variable*/) { return false; });
}

bool HasRealVariable(const Terms& terms, Cell term) {
  return !ForEachVariable(terms, term, [](Cell variable) { return !variable.IsRealVariable(); });
}

std::vector<Cell> VariablesOf(const Terms& terms, Cell term) {
  std::vector<Cell> variables;
  absl::flat_hash_set<uint64_t> seen;
  ForEachVariable(terms, term, [&](Cell variable) {
    if (seen.insert(variable.bits).second) variables.push_back(variable);
    return true;
  });
  return variables;
}

std::vector<Cell> ListItems(Terms& terms, Cell list) {
  std::vector<Cell> items;
  CycleGuard guard(terms, list);
  Cell rest = Deref(list);
  for (; rest.IsList(); rest = Arg(rest, 1)) {
    guard.Step();
    items.push_back(Arg(rest, 0));
  }
  if (rest.IsUnbound()) ThrowInstantiationError(terms);
  if (rest != atoms::kNil) ThrowTypeError(terms, "list", list);
  return items;
}

std::vector<Cell> Operands(const Terms& terms, Cell term, Cell functor) {
  std::vector<Cell> operands;
  ForEachSubterm(terms, term, [&](Cell subterm) {
    if (subterm.Has(functor)) return Visit::kDescend;
    operands.push_back(subterm);
    return Visit::kSkip;
  });
  return operands;
}

}  // namespace pvm
