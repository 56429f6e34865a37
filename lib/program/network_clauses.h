// A Bayesian network in a file, as annotated clauses: one for each row of each table, without its zeros.
//
//   0.6::lawn(wet); 0.4::lawn(dry) :- rain(none), hose(on).
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Definer;
class Machine;

// Whether its name ends in .bif or .net, before any .gz.
bool IsNetworkFile(std::string_view name);

// Returns the functor of each node's predicate. Throws DataError, and then has defined nothing.
std::vector<Cell> DefineNetwork(Machine& machine, Definer& definer, std::string_view text, const std::string& name);

}  // namespace pvm
