// The bytecode of one clause.
#pragma once

#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Analysis;
class Machine;
class Names;
struct Predicate;
struct Rule;

std::vector<Cell> CompileRule(Machine& machine, Names& names, const Analysis& analysis, const Predicate& predicate,
                              const Rule& rule);

}  // namespace pvm
