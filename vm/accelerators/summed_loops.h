// The inner loops of dynamic programs, which compiler/summed_loops.h finds. The derivations that remain in such a loop
// differ only in their last two factors. So for as long as the tables that they call are complete, they are made
// without running any code.
#pragma once

#include <memory>

#include "vm/slg/tabler.h"

namespace pvm {

// Null unless the set's answers have weights.
std::unique_ptr<Accelerator> MakeSummedLoops(Runtime& runtime, Tabler& tabler, TableSet& set);

}  // namespace pvm
