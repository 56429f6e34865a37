// Building terms, taking them apart, and comparing them up to their variables.
#include <algorithm>
#include <utility>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "vm/arithmetic/order.h"
#include "vm/terms/record.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

void CheckName(Terms& terms, Cell name, size_t arity) {
  if (name.IsUnbound()) ThrowInstantiationError(terms);
  if (arity > 0 && name.IsNumber()) ThrowTypeError(terms, "atom", name);
  if (arity > Cell::kMaxArity) ThrowRepresentationError(terms, "max_arity");
}

bool Functor(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell term = Deref(args[0]);
  if (!term.IsUnbound()) {
    return terms.Unify(args[1], term.IsCompound() ? NameOf(term) : term) &&
           terms.Unify(args[2], CountCell(ArgumentsOf(term).size()));
  }
  const Cell name = Deref(args[1]);
  const size_t arity = ExpectCount(terms, args[2]);
  if (name.IsCompound()) ThrowTypeError(terms, "atomic", name);
  CheckName(terms, name, arity);
  return terms.Unify(term, arity == 0 ? name : terms.FreshStruct(Cell::Functor(name, arity)));
}

// '$arg'(+Position, +Compound, ?Argument)
bool Argument(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const size_t position = ExpectCount(terms, args[0]);
  const std::span<const Cell> arguments = ArgumentsOf(ExpectCompound(terms, args[1]));
  return position - 1 < arguments.size() && terms.Unify(args[2], arguments[position - 1]);
}

// '$arity'(+Compound, -Arity)
bool Arity(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], CountCell(ArgumentsOf(ExpectCompound(terms, args[0])).size()));
}

bool Univ(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell term = Deref(args[0]);
  if (!term.IsUnbound()) {
    return terms.Unify(args[1], terms.Cons(term.IsCompound() ? NameOf(term) : term, terms.List(ArgumentsOf(term))));
  }
  const std::vector<Cell> items = ListItems(terms, args[1]);
  if (items.empty()) ThrowDomainError(terms, "non_empty_list", atoms::kNil);
  if (items[0].IsCompound()) ThrowTypeError(terms, items.size() == 1 ? "atomic" : "atom", items[0]);
  CheckName(terms, items[0], items.size() - 1);
  return terms.Unify(term, terms.Struct(items[0], std::span(items).subspan(1)));
}

bool Copy(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell term = Deref(args[0]);
  return terms.Unify(args[1], term.IsAtomic() ? term : CopyTerm(terms, term));
}

// term_variables(+Term, -Variables), or with the tail of that list.
template <size_t kArity>
bool TermVariables(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], terms.List(VariablesOf(terms, args[0]), kArity == 3 ? args[2] : atoms::kNil));
}

bool NumberVariables(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  int64_t next = ExpectInteger(terms, args[1]);
  for (const Cell variable : VariablesOf(terms, args[0])) {
    if (!terms.Unify(variable, terms.Struct(atoms::kNumberedVar, {terms.Integer(next++)}))) return false;
  }
  return terms.Unify(args[2], terms.Integer(next));
}

bool OccursIn(const Terms& terms, Cell variable, Cell term) {
  return term.IsCompound() && !AllVariables(terms, term, [&](Cell other) { return other != variable; });
}

bool UnifySoundly(Terms& terms, Cell first, Cell second) {
  const Cell roots[] = {first, second};
  Revisits revisits(terms, roots);
  std::vector<std::pair<Cell, Cell>> waiting{{first, second}};
  while (!waiting.empty()) {
    const Cell left = Deref(waiting.back().first);
    const Cell right = Deref(waiting.back().second);
    waiting.pop_back();
    if (left != right && left.IsCompound() && right.IsCompound()) {
      if (FunctorOf(left) != FunctorOf(right)) return false;
      if (revisits.WasEntered(left, right)) continue;
      for (size_t i = ArgumentsOf(left).size(); i-- > 0;) waiting.emplace_back(Arg(left, i), Arg(right, i));
    } else if ((left.IsUnbound() && OccursIn(terms, left, right)) ||
               (right.IsUnbound() && OccursIn(terms, right, left)) || !terms.Unify(left, right)) {
      return false;
    }
  }
  return true;
}

bool UnifyWithOccursCheck(Machine& machine, const Cell* args) {
  return UnifySoundly(machine.GetTerms(), args[0], args[1]);
}

bool SubsumesTerm(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Trial trial(terms);
  const std::vector<Cell> variables = VariablesOf(terms, args[1]);
  return UnifySoundly(terms, args[0], args[1]) &&
         std::ranges::all_of(variables, [](Cell variable) { return Deref(variable).IsUnbound(); }) &&
         VariablesOf(terms, terms.List(variables)).size() == variables.size();
}

// Gives a copy of the first term the variables of the second, by first occurrence.
bool Variant(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Trial trial(terms);
  const Cell copy = CopyTerm(terms, args[0]);
  return terms.Unify(terms.List(VariablesOf(terms, copy)), terms.List(VariablesOf(terms, args[1]))) &&
         CompareTerms(terms, copy, args[1]) == 0;
}

}  // namespace

BuiltinList TermBuiltins() {
  return {
      {"functor", 3, Functor, kIso},
      {"$arg", 3, Argument},
      {"$arity", 2, Arity},
      {"=..", 2, Univ, kIso},
      {"copy_term", 2, Copy, kIso},
      {"term_variables", 2, TermVariables<2>, kIso},
      {"term_variables", 3, TermVariables<3>},
      {"numbervars", 3, NumberVariables},
      {"unify_with_occurs_check", 2, UnifyWithOccursCheck, kIso},
      {"subsumes_term", 2, SubsumesTerm, kIso | kTest},
      {"=@=", 2, Variant, kTest},
      {"\\=@=", 2, Not<Variant>, kTest},
  };
}

}  // namespace pvm
