#include "lib/builtins/arguments.h"

#include <bit>

#include "vm/errors.h"
#include "vm/walk.h"

namespace pvm {

size_t ExpectCount(Terms& terms, Cell term) {
  const int64_t value = ExpectInteger(terms, term);
  if (value < 0) ThrowDomainError(terms, "not_less_than_zero", term);
  return static_cast<size_t>(value);
}

std::optional<size_t> OptionalCount(Terms& terms, Cell term) {
  if (Deref(term).IsUnbound()) return std::nullopt;
  return ExpectCount(terms, term);
}

std::vector<Cell> ExpectIndicators(Terms& terms, Cell term) {
  term = Deref(term);
  const bool is_list = term.IsList() || term == atoms::kNil;
  std::vector<Cell> items = is_list ? ListItems(terms, term) : Operands(terms, term, functors::kComma);
  for (Cell& item : items) {
    if (!item.Has(functors::kSlash)) ThrowTypeError(terms, "predicate_indicator", item);
    const int64_t arity = ExpectInteger(terms, Arg(item, 1));
    if (arity < 0 || arity > Cell::kMaxArity) ThrowTypeError(terms, "predicate_indicator", item);
    item = Cell::Functor(ExpectAtom(terms, Arg(item, 0)), arity);
  }
  return items;
}

TableId ExpectTable(Terms& terms, Cell term) { return TableId{static_cast<uint32_t>(ExpectCount(terms, term))}; }

// Brent's test for a cycle: each cell is compared with the one seen at the last power of two.
ListEnd SkipList(Cell term) {
  ListEnd end{0, Deref(term)};
  for (Cell seen{}; end.tail.IsList() && end.tail != seen; end.tail = Arg(end.tail, 1)) {
    if (std::has_single_bit(++end.length)) seen = end.tail;
  }
  return end;
}

}  // namespace pvm
