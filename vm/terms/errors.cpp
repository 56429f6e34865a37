#include "vm/terms/errors.h"

#include "vm/terms/terms.h"

namespace pvm {
namespace {

Cell ExpectBound(Terms& terms, Cell term) {
  term = Deref(term);
  if (term.IsUnbound()) ThrowInstantiationError(terms);
  return term;
}

}  // namespace

void ThrowError(Terms& terms, Cell formal) {
  throw PrologError(terms.Struct(atoms::kError, {formal, terms.NewVariable()}));
}

void ThrowInstantiationError(Terms& terms) { ThrowError(terms, terms.Atom("instantiation_error")); }

void ThrowUninstantiationError(Terms& terms, Cell culprit) {
  ThrowError(terms, terms.Struct("uninstantiation_error", {culprit}));
}

void ThrowTypeError(Terms& terms, std::string_view type, Cell culprit) {
  ThrowError(terms, terms.Struct("type_error", {terms.Atom(type), culprit}));
}

void ThrowDomainError(Terms& terms, std::string_view domain, Cell culprit) {
  ThrowError(terms, terms.Struct("domain_error", {terms.Atom(domain), culprit}));
}

void ThrowExistenceError(Terms& terms, std::string_view kind, Cell culprit) {
  ThrowError(terms, terms.Struct("existence_error", {terms.Atom(kind), culprit}));
}

void ThrowPermissionError(Terms& terms, std::string_view action, std::string_view kind, Cell culprit) {
  ThrowError(terms, terms.Struct("permission_error", {terms.Atom(action), terms.Atom(kind), culprit}));
}

void ThrowRepresentationError(Terms& terms, std::string_view limit) {
  ThrowError(terms, terms.Struct("representation_error", {terms.Atom(limit)}));
}

void ThrowEvaluationError(Terms& terms, std::string_view cause) {
  ThrowError(terms, terms.Struct("evaluation_error", {terms.Atom(cause)}));
}

void ThrowResourceError(Terms& terms, std::string_view resource) {
  ThrowError(terms, terms.Struct("resource_error", {terms.Atom(resource)}));
}

void ThrowSyntaxError(Terms& terms, std::string_view cause) {
  ThrowError(terms, terms.Struct("syntax_error", {terms.Atom(cause)}));
}

Cell ExpectAtom(Terms& terms, Cell term) {
  term = ExpectBound(terms, term);
  if (!term.IsAtom()) ThrowTypeError(terms, "atom", term);
  return term;
}

Cell ExpectCallable(Terms& terms, Cell term) {
  term = ExpectBound(terms, term);
  if (!term.IsCallable()) ThrowTypeError(terms, "callable", term);
  return term;
}

int64_t ExpectInteger(Terms& terms, Cell term) {
  term = ExpectBound(terms, term);
  if (term.IsBigInt()) ThrowRepresentationError(terms, "max_integer");
  if (!term.IsSmallInt()) ThrowTypeError(terms, "integer", term);
  return term.IntValue();
}

}  // namespace pvm
