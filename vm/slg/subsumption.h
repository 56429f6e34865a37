// Answer subsumption for plain tables, as in `:- table distance(_,_,min).`
#pragma once

#include "vm/cell.h"

namespace pvm {

class Machine;
struct TableMode;

// The value that the table keeps. All three are frozen.
Cell JoinModed(Machine& machine, const TableMode& mode, Cell old_value, Cell new_value);

}  // namespace pvm
