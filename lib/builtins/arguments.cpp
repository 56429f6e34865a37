#include "lib/builtins/arguments.h"

#include <algorithm>
#include <bit>

#include "vm/terms/errors.h"
#include "vm/terms/walk.h"

namespace pvm {

Cell ExpectCompound(Terms& terms, Cell term) {
  term = Deref(term);
  if (term.IsUnbound()) ThrowInstantiationError(terms);
  if (!term.IsCompound()) ThrowTypeError(terms, "compound", term);
  return term;
}

size_t ExpectCount(Terms& terms, Cell term) {
  const int64_t value = ExpectInteger(terms, term);
  if (value < 0) ThrowDomainError(terms, "not_less_than_zero", term);
  return static_cast<size_t>(value);
}

std::optional<size_t> OptionalCount(Terms& terms, Cell term) {
  if (Deref(term).IsUnbound()) return std::nullopt;
  return ExpectCount(terms, term);
}

Cell ExpectIndicator(Terms& terms, Cell term) {
  term = Deref(term);
  if (term.IsUnbound()) ThrowInstantiationError(terms);
  const bool is_grammar_rule = term.Has(Cell::Functor(atoms::kIntDivide, 2));
  if (!is_grammar_rule && !term.Has(functors::kSlash)) ThrowTypeError(terms, "predicate_indicator", term);
  const Cell name = ExpectAtom(terms, Arg(term, 0));
  const size_t arity = ExpectCount(terms, Arg(term, 1));
  if (arity >= Cell::kMaxArity - 1) ThrowRepresentationError(terms, "max_procedure_arity");
  return Cell::Functor(name, arity + (is_grammar_rule ? 2 : 0));
}

std::vector<Cell> DeclaredItems(Terms& terms, Cell term) {
  term = Deref(term);
  return term.IsList() || term == atoms::kNil ? ListItems(terms, term) : Operands(terms, term, functors::kComma);
}

std::vector<Cell> ExpectIndicators(Terms& terms, Cell term) {
  std::vector<Cell> items = DeclaredItems(terms, term);
  for (Cell& item : items) item = ExpectIndicator(terms, item);
  return items;
}

TableId ExpectTable(Terms& terms, Cell term) { return TableId{static_cast<uint32_t>(ExpectCount(terms, term))}; }

Option::Option(Terms& terms, Cell term, std::string_view domain) : terms_(terms), term_(term), domain_(domain) {
  if (term.IsUnbound()) ThrowInstantiationError(terms);
  const bool is_equation = term.Has(functors::kEquals) && Arg(term, 0).IsAtom();
  if (!is_equation && ArgumentsOf(term).size() != 1) Refuse();
  name = terms.Text(is_equation ? Arg(term, 0) : NameOf(term));
  value = Arg(term, is_equation ? 1 : 0);
}

void Option::Refuse() const { ThrowDomainError(terms_, domain_, term_); }

size_t Option::OneOf(std::initializer_list<std::string_view> choices) const {
  if (value.IsUnbound()) ThrowInstantiationError(terms_);
  const auto* const found = value.IsAtom() ? std::ranges::find(choices, terms_.Text(value)) : choices.end();
  if (found == choices.end()) Refuse();
  return found - choices.begin();
}

void ForEachOption(Terms& terms, Cell list, std::string_view domain, const std::function<void(const Option&)>& visit) {
  for (const Cell item : ListItems(terms, list)) visit(Option(terms, item, domain));
}

// Brent's test for a cycle: each cell is compared with the one seen at the last power of two.
ListEnd SkipList(Cell term) {
  ListEnd end{0, Deref(term)};
  for (Cell seen{}; end.tail.IsList() && end.tail != seen; end.tail = Arg(end.tail, 1)) {
    if (std::has_single_bit(++end.length)) seen = end.tail;
  }
  return end;
}

}  // namespace pvm
