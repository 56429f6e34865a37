// A table of a Bayesian network is thousands of ground annotated rules, each of which runs once or twice. Such a rule
// has no variable to place, so its code is written straight from its text.
#pragma once

#include <optional>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Database;
class Terms;

// The code that the full compiler would give. Empty unless the rule is ground, and calls only the user's predicates
// before its choice.
std::optional<std::vector<Cell>> CodeOfGroundRule(Terms& terms, Database& database, Cell head, Cell body);

}  // namespace pvm
