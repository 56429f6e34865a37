#include "vm/terms/walk.h"

#include <absl/container/flat_hash_set.h>

#include "vm/terms/errors.h"

namespace pvm {

bool IsGround(const Terms& terms, Cell term) {
  return AllVariables(terms, term, [](Cell /*variable*/) { return false; });
}

bool HasRealVariable(const Terms& terms, Cell term) {
  return !AllVariables(terms, term, [](Cell variable) { return !variable.IsRealVariable(); });
}

bool OccursTwice(const Terms& terms, Cell variable, Cell term) {
  size_t uses = 0;
  return !ForEachVariable(terms, term, [&](Cell other) { return other != variable || ++uses == 1; });
}

std::vector<Cell> VariablesOf(const Terms& terms, Cell term) {
  std::vector<Cell> variables;
  absl::flat_hash_set<uint64_t> seen;
  AllVariables(terms, term, [&](Cell variable) {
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
