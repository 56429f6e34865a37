// Uncaught Prolog exceptions in plain words.
#pragma once

#include <string>

#include "vm/cell.h"

namespace pvm {

class Machine;

// The cause, with the built-in that raised it and a remedy where one is known. It has no place and no final full stop.
std::string DescribeBall(Machine& machine, Cell ball);

}  // namespace pvm
