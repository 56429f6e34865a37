// Runs a call as if its clause stood in the caller's, for models with real variables. Such a call is *unfolded*: its
// factors stay on the stack, in the order that they ran in, and become part of the caller's derivation.
#pragma once

#include <memory>

#include "vm/slg/tabler.h"

namespace pvm {

// Null unless the set's semiring has real variables.
std::unique_ptr<Accelerator> MakeUnfolder(Runtime& runtime, Tabler& tabler, TableSet& set);

}  // namespace pvm
