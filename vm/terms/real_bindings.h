// Binding a real variable is a constraint that pushes no factor, so only the trail shows it. Whatever commits to such
// a binding, or undoes it and keeps a result, would drop the weight of all the variable's other values.
#pragma once

#include <string>
#include <string_view>

#include "vm/terms/errors.h"
#include "vm/terms/terms.h"

namespace pvm {

// Where the trail entry that ends at `top` begins.
inline const Cell* PreviousTrailEntry(const Cell* top) { return top - (top[-1].IsUnbound() ? 1 : 2); }

// Throws if a real variable below `heap_mark` has been bound since `trail_mark`.
inline void RefuseRealBindings(const Terms& terms, const Cell* trail_mark, const Cell* heap_mark,
                               std::string_view what) {
  for (const Cell* top = terms.trail_top; top != trail_mark; top = PreviousTrailEntry(top)) {
    if (!top[-1].IsRealVariable() || top[-1].Address() >= heap_mark) continue;
    throw ModelError(std::string(what) +
                     " cannot depend on unifying a real variable: it would drop the weight of all its other values");
  }
}

}  // namespace pvm
