// The code that picks among the clauses of a small static predicate: a switch on its most telling argument, one on the
// integers that guards compare, and chains of alternatives. Whatever that cannot narrow down well goes to the indexes,
// through Select.
#pragma once

#include "vm/terms/cell.h"

namespace pvm {

class Database;
class Terms;
struct Optimisation;
struct Predicate;

bool SuitsSelectionCode(const Predicate& predicate);
// Its rules must be compiled. The database keeps the code.
const Cell* SelectionCode(Terms& terms, Database& database, const Predicate& predicate, Optimisation& guards);

}  // namespace pvm
