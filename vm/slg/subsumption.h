// Answer subsumption for plain tables, as in `:- table distance(_,_,min).`
#pragma once

#include <span>

#include "vm/terms/cell.h"

namespace pvm {

class Runtime;
struct TableMode;

// The value that the table keeps. All are frozen, and the values may share variables with the answer's key.
Cell JoinModed(Runtime& runtime, const TableMode& mode, std::span<const Cell> key, Cell old_value, Cell new_value);

}  // namespace pvm
