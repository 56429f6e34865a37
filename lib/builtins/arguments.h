// Checks of arguments that several topics of built-ins share. Each dereferences its argument.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {

class Terms;

// An integer that is not negative. Anything else is an ISO error.
size_t ExpectCount(Terms& terms, Cell term);
// The same, or nothing for a variable.
std::optional<size_t> OptionalCount(Terms& terms, Cell term);

// The functor of Name/Arity, or of Name//Arity for a grammar rule.
Cell ExpectIndicator(Terms& terms, Cell term);
// The items of a declaration: a list, several joined by commas, or one alone.
std::vector<Cell> DeclaredItems(Terms& terms, Cell term);
// The functors of such items.
std::vector<Cell> ExpectIndicators(Terms& terms, Cell term);
// The table that '$complete'/3 gave.
TableId ExpectTable(Terms& terms, Cell term);

// What lies behind the list cells at the start of a term: [] for a list, and a list cell if they form a cycle.
struct ListEnd {
  size_t length;
  Cell tail;
};
ListEnd SkipList(Cell term);

inline Cell CountCell(size_t count) { return Cell::Int(static_cast<int64_t>(count)); }

}  // namespace pvm
