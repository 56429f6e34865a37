// The standard order of terms.
#pragma once

#include "vm/terms/cell.h"

namespace pvm {

class Terms;

// Negative, zero or positive. Meeting a real variable is a ModelError, unless `reals` says to order it by age.
enum class RealOrder : bool { kRefuse, kByAge };
int CompareTerms(const Terms& terms, Cell left, Cell right, RealOrder reals = RealOrder::kRefuse);

}  // namespace pvm
