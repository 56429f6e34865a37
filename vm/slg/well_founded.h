// The well-founded model of what is left when a component with tnot/1 has run to its end.
#pragma once

#include <span>

#include "vm/db/derivation.h"

namespace pvm {

class Tables;

// `edges` give the delays on which each conditional answer of the incomplete tables rests. A true answer stops being
// conditional, a false one is marked as removed, and the others are undefined.
void DecideConditionalAnswers(Tables& tables, std::span<const Edge> edges);

}  // namespace pvm
