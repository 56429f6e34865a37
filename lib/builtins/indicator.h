// Predicate indicators, as declarations take them.
#pragma once

#include <vector>

#include "vm/cell.h"

namespace pvm {

class Terms;

// Of Name/Arity, or Name//Arity for a grammar rule.
Cell FunctorOfIndicator(Terms& terms, Cell indicator);
// The items of a declaration, which may be a list, a conjunction, or one alone.
std::vector<Cell> DeclaredItems(Terms& terms, Cell items);

}  // namespace pvm
