// The predicates of other systems that pvm knows of and lacks, so that calling one is refused by name.
#pragma once

#include "vm/terms/cell.h"

namespace pvm {

class Terms;

// For a functor that nothing defines. Throws ModelError, with the feature and a remedy, if it is one of them.
void RefuseIfUnsupported(const Terms& terms, Cell functor);

}  // namespace pvm
