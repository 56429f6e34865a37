// Defining and listing operators.
#include <algorithm>
#include <vector>

#include "lib/builtins/builtin.h"
#include "vm/terms/operators.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr std::string_view kTypeNames[] = {"xfx", "xfy", "yfx", "fy", "fx", "xf", "yf"};  // as in OperatorType

uint16_t PriorityOf(Terms& terms, Cell term) {
  if (!term.IsSmallInt() || term.IntValue() < 0 || term.IntValue() > kMaxPriority) {
    ThrowDomainError(terms, "operator_priority", term);
  }
  return static_cast<uint16_t>(term.IntValue());
}

OperatorType TypeOf(Terms& terms, Cell term) {
  const auto* const found = term.IsAtom() ? std::ranges::find(kTypeNames, terms.Text(term)) : std::end(kTypeNames);
  if (found == std::end(kTypeNames)) ThrowDomainError(terms, "operator_specifier", term);
  return static_cast<OperatorType>(found - kTypeNames);
}

void CheckOperatorName(Terms& terms, Cell name, Operator definition) {
  ExpectAtom(terms, name);
  if (name == atoms::kComma) ThrowPermissionError(terms, "modify", "operator", name);
  const bool suits_bar = definition.type <= OperatorType::kYfx && (!definition.Exists() || definition.priority > 1000);
  if (name == atoms::kNil || name == atoms::kCurly || (name == atoms::kBar && !suits_bar)) {
    ThrowPermissionError(terms, "create", "operator", name);
  }
}

bool DefineOperator(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Operator definition{PriorityOf(terms, Cell::Int(ExpectInteger(terms, args[0]))),
                            TypeOf(terms, ExpectAtom(terms, args[1]))};
  const Cell given = Deref(args[2]);
  const std::vector<Cell> names = given.IsAtom() && given != atoms::kNil ? std::vector{given} : ListItems(terms, given);
  for (const Cell name : names) CheckOperatorName(terms, name, definition);
  for (const Cell name : names) terms.Ops().Set(name, definition);
  return true;
}

// '$operators'(?Priority, ?Type, ?Name, -List): checks the first three, and gives op/3 terms that may match them.
bool ListOperators(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (!Deref(args[0]).IsUnbound()) PriorityOf(terms, Deref(args[0]));
  if (!Deref(args[1]).IsUnbound()) TypeOf(terms, Deref(args[1]));
  std::vector<Cell> found;
  for (const Cell name : Deref(args[2]).IsUnbound() ? terms.Ops().Names() : std::vector{ExpectAtom(terms, args[2])}) {
    const OperatorEntry entry = terms.Ops().Find(name);
    for (const Operator definition : {entry.prefix, entry.infix, entry.postfix}) {
      if (!definition.Exists()) continue;
      const Cell type = terms.Atom(kTypeNames[static_cast<size_t>(definition.type)]);
      found.push_back(terms.Struct("op", {Cell::Int(definition.priority), type, name}));
    }
  }
  return terms.Unify(args[3], terms.List(found));
}

}  // namespace

BuiltinList OperatorBuiltins() {
  return {
      {"op", 3, DefineOperator, kIso | kSideEffect},
      {"$operators", 4, ListOperators},
  };
}

}  // namespace pvm
