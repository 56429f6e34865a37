// Copies of terms with something else in their holes.
#pragma once

#include <absl/container/inlined_vector.h>
#include <absl/functional/function_ref.h>

#include "semirings/slices/holes/hole.h"
#include "vm/terms/terms.h"

namespace pvm::slices {

// Walks over traced terms recurse. Ground terms are not entered, so only a term full of variables gets this deep.
inline void CheckDepth(size_t depth) {
  constexpr size_t kDeepest = 400;
  if (depth > kDeepest)
    throw Declined("a long list or a deep term holds variables: give the data as facts by position");
}

// Whether a dereferenced term may have holes or variables below it.
inline bool IsOpenCompound(const Terms& terms, Cell term) {
  return term.IsCompound() && !terms.Interned().IsGround(term);
}

bool HasHole(const Terms& terms, Cell term, size_t depth = 0);

// The term may be on the heap, and then keeps its variables, or frozen, and then gets new ones.
Cell FillHoles(Terms& terms, Cell term, absl::FunctionRef<Cell(Cell hole)> fill);

}  // namespace pvm::slices
