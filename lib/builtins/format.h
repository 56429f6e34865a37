// The directives of format/2, as SWI-Prolog has them.
#pragma once

#include <string>

#include "vm/terms/cell.h"

namespace pvm {

class Machine;
class Streams;

// The text that the directives make of the arguments, for output that stands at `column`. Arguments that are no list
// count as one. A wrong directive, or a wrong number of arguments, throws error(format(Message), _).
std::string Format(Machine& machine, Streams& streams, Cell directives, Cell arguments, size_t column);

}  // namespace pvm
