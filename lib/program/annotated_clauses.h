// The program's annotated clauses as they were written, put together again from the database.
#pragma once

#include <cstdint>
#include <vector>

#include "vm/terms/atoms.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Machine;

// Its terms are on the heap, and share their variables.
struct AnnotatedClause {
  uint32_t serial = 0;
  SourceLocation location = {};
  Cell body = atoms::kTrue;
  Cell grounding = atoms::kNil;  // the list of its variables
  Cell rule{};                   // '$rule'(Place, Heads, Annotations), unless it is a plain fact or ranges over a list
};

// In the order in which they were added.
std::vector<AnnotatedClause> AnnotatedClauses(Machine& machine);

}  // namespace pvm
