// Uncaught Prolog exceptions in plain words.
#pragma once

#include <string>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Program;

// The cause, with the built-in that raised it and a remedy where one is known. It has no place and no final full stop.
std::string DescribeBall(Program& program, Cell ball);

// The names that a goal can call, perhaps more than once each. The user's come first, to win a tie among near names.
std::vector<std::string> PredicateNames(Program& program);

}  // namespace pvm
