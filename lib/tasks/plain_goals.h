// Goals that are run as plain Prolog, not answered by inference.
#pragma once

#include <optional>
#include <span>

#include "lib/api/results.h"
#include "vm/terms/cell.h"
#include "vm/terms/writer.h"

namespace pvm {

class Program;

// Whether the goal calls a predicate that is random or has a semiring, other than through a meta-call.
bool NeedsInference(Program& program, Cell goal);
// Likewise, whether it can reach msw/2.
bool ReachesUnnamedChoice(Program& program, Cell goal);

// Runs prism_main/1 on the flag argv, else prism_main/0. Empty if the program has neither.
std::optional<bool> RunPrismMain(Program& program);

// The present values of the variables, as text.
Bindings BindingsOf(const Terms& terms, std::span<const VariableName> variables);

}  // namespace pvm
