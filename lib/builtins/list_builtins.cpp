// Sorting, and the list operations that gain most from being in C++.
#include <algorithm>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "vm/arithmetic/order.h"
#include "vm/terms/real_bindings.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

struct Entry {
  Cell key;
  Cell item;
};

struct SortOrder {
  bool descending;
  bool unique;
};

// Stable. Of items with equal keys, `unique` keeps the first.
template <class KeyOf>
bool SortBy(Terms& terms, Cell list, Cell result, SortOrder order, KeyOf key_of) {
  std::vector<Cell> items = ListItems(terms, list);
  std::vector<Entry> entries(items.size());
  std::ranges::transform(items, entries.begin(), [&](Cell item) { return Entry{key_of(item), item}; });
  const auto precedes = [&](const Entry& first, const Entry& second) {
    const Cell left = order.descending ? second.key : first.key;
    const Cell right = order.descending ? first.key : second.key;
    return left.IsSmallInt() && right.IsSmallInt() ? left.IntValue() < right.IntValue()
                                                   : CompareTerms(terms, left, right) < 0;
  };
  if (!std::is_sorted(entries.begin(), entries.end(), precedes))
    std::stable_sort(entries.begin(), entries.end(), precedes);
  items.clear();
  for (size_t i = 0; i < entries.size(); ++i) {
    if (!order.unique || i == 0 || precedes(entries[i - 1], entries[i])) items.push_back(entries[i].item);
  }
  return terms.Unify(result, terms.List(items));
}

// With position 0, the key is the item itself.
bool SortByArgument(Terms& terms, Cell list, Cell result, SortOrder order, size_t position) {
  return SortBy(terms, list, result, order, [&](Cell item) {
    if (position == 0) return item;
    if (position > ArgumentsOf(ExpectCompound(terms, item)).size()) {
      ThrowError(terms, terms.Struct("existence_error", {terms.Atom("argument"), CountCell(position), item}));
    }
    return Arg(item, position - 1);
  });
}

template <bool kUnique>
bool SortItems(Machine& machine, const Cell* args) {
  return SortByArgument(machine.GetTerms(), args[0], args[1], {.descending = false, .unique = kUnique}, 0);
}

// sort(+Position, +Order, +List, -Sorted)
bool SortInOrder(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const size_t position = ExpectCount(terms, args[0]);
  std::string_view name = terms.Text(ExpectAtom(terms, args[1]));
  if (name.starts_with('@')) name.remove_prefix(1);
  if (name != "<" && name != "=<" && name != ">" && name != ">=") ThrowDomainError(terms, "order", args[1]);
  return SortByArgument(terms, args[2], args[3], {.descending = name[0] == '>', .unique = name.size() == 1}, position);
}

bool KeySort(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return SortBy(terms, args[0], args[1], {.descending = false, .unique = false}, [&](Cell item) {
    if (item.IsUnbound()) ThrowInstantiationError(terms);
    if (!item.Has(functors::kMinus)) ThrowTypeError(terms, "pair", item);
    return Arg(item, 0);
  });
}

// '$skip_list'(+List, ?Length, -Known, -Tail): checks the arguments of length/2, and counts the items before Tail.
bool SkipListItems(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  OptionalCount(terms, args[1]);
  const ListEnd end = SkipList(args[0]);
  if (end.tail.IsList()) throw ModelError("a cyclic list has no length");
  if (end.tail != atoms::kNil && !end.tail.IsUnbound()) ThrowTypeError(terms, "list", args[0]);
  return terms.Unify(args[2], CountCell(end.length)) && terms.Unify(args[3], end.tail);
}

bool MemberCheck(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell wanted = Deref(args[0]);
  CycleGuard guard(terms, args[1]);
  Cell rest = Deref(args[1]);
  for (; rest.IsList(); rest = Arg(rest, 1)) {
    guard.Step();
    const Cell item = Arg(rest, 0);
    if (item == wanted) return true;
    if (item.IsImmediate() && wanted.IsImmediate()) continue;
    const Cell* const trail_mark = terms.trail_top;
    if (Trial trial(terms); terms.Unify(item, wanted)) {
      RefuseRealBindings(terms, trail_mark, terms.heap_top, "memberchk/2");
      trial.Keep();
      return true;
    }
  }
  if (rest.IsUnbound()) return terms.Unify(rest, terms.Cons(wanted, terms.NewVariable()));
  if (rest != atoms::kNil) ThrowTypeError(terms, "list", args[1]);
  return false;
}

// '$list_tail'(+Count, +List, -Left, -Tail): Tail follows as many items as there are, up to Count; Left are missing.
bool ListTail(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  size_t left = ExpectCount(terms, args[0]);
  Cell tail = Deref(args[1]);
  CycleGuard guard(terms, tail);
  for (; left > 0 && tail.IsList(); --left, tail = Arg(tail, 1)) guard.Step();
  return terms.Unify(args[2], CountCell(left)) && terms.Unify(args[3], tail);
}

}  // namespace

BuiltinList ListBuiltins() {
  return {
      {"sort", 2, SortItems<true>, kIso}, {"msort", 2, SortItems<false>},   {"sort", 4, SortInOrder},
      {"keysort", 2, KeySort, kIso},      {"$skip_list", 4, SkipListItems}, {"memberchk", 2, MemberCheck},
      {"$list_tail", 4, ListTail},
  };
}

}  // namespace pvm
