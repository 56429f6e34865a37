// Uncaught Prolog exceptions in plain words.
#pragma once

#include <string>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Machine;

// The cause, with the built-in that raised it and a remedy where one is known. It has no place and no final full stop.
std::string DescribeBall(Machine& machine, Cell ball);

// The names that a goal can call, perhaps more than once each. The user's come first, to win a tie among near names.
std::vector<std::string> PredicateNames(Machine& machine);

}  // namespace pvm
