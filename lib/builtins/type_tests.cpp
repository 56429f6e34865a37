// Tests of a term's type, and comparisons in the standard order.
#include <functional>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "vm/arithmetic/order.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

template <bool (Cell::*kIsOfType)() const>
bool HasType(Machine& /*machine*/, const Cell* args) {
  return (Deref(args[0]).*kIsOfType)();
}

bool IsList(Machine& /*machine*/, const Cell* args) { return SkipList(args[0]).tail == atoms::kNil; }

bool IsPartialList(Machine& /*machine*/, const Cell* args) {
  const Cell tail = SkipList(args[0]).tail;
  return tail == atoms::kNil || tail.IsUnbound();
}

bool Ground(Machine& machine, const Cell* args) { return IsGround(machine.GetTerms(), args[0]); }

bool Acyclic(Machine& machine, const Cell* args) { return IsAcyclic(machine.GetTerms(), args[0]); }

bool Identical(Machine& machine, const Cell* args) {
  const Cell left = Deref(args[0]);
  const Cell right = Deref(args[1]);
  if (left.IsImmediate() && right.IsImmediate()) return left == right;
  return CompareTerms(machine.GetTerms(), left, right) == 0;
}

template <class Relation>
bool Ordered(Machine& machine, const Cell* args) {
  return Relation()(CompareTerms(machine.GetTerms(), args[0], args[1]), 0);
}

bool Compare(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (const Cell given = Deref(args[0]); !given.IsUnbound()) {
    ExpectAtom(terms, given);
    if (given != atoms::kLess && given != atoms::kEquals && given != atoms::kGreater) {
      ThrowDomainError(terms, "order", given);
    }
  }
  const int order = CompareTerms(terms, args[1], args[2]);
  return terms.Unify(args[0], order < 0 ? atoms::kLess : (order == 0 ? atoms::kEquals : atoms::kGreater));
}

}  // namespace

BuiltinList TypeTestBuiltins() {
  return {
      {"var", 1, HasType<&Cell::IsUnbound>, kIso | kTest},
      {"nonvar", 1, Not<HasType<&Cell::IsUnbound>>, kIso | kTest},
      {"atom", 1, HasType<&Cell::IsAtom>, kIso | kTest},
      {"number", 1, HasType<&Cell::IsNumber>, kIso | kTest},
      {"integer", 1, HasType<&Cell::IsInteger>, kIso | kTest},
      {"float", 1, HasType<&Cell::IsFloat>, kIso | kTest},
      {"atomic", 1, HasType<&Cell::IsAtomic>, kIso | kTest},
      {"compound", 1, HasType<&Cell::IsCompound>, kIso | kTest},
      {"callable", 1, HasType<&Cell::IsCallable>, kIso | kTest},
      {"is_list", 1, IsList, kTest},
      {"$is_partial_list", 1, IsPartialList, kTest},
      {"ground", 1, Ground, kIso | kTest},
      {"acyclic_term", 1, Acyclic, kIso | kTest},
      {"cyclic_term", 1, Not<Acyclic>, kTest},
      {"==", 2, Identical, kIso | kTest},
      {"\\==", 2, Not<Identical>, kIso | kTest},
      {"@<", 2, Ordered<std::less<>>, kIso | kTest},
      {"@>", 2, Ordered<std::greater<>>, kIso | kTest},
      {"@=<", 2, Ordered<std::less_equal<>>, kIso | kTest},
      {"@>=", 2, Ordered<std::greater_equal<>>, kIso | kTest},
      {"compare", 3, Compare, kIso},
  };
}

}  // namespace pvm
