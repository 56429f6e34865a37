// The least solution of x = A·x + b, where A is sparse and nothing is negative: the sum b + A·b + A²·b + ...
//
// It is all done in Probability, as one component can span more orders of magnitude than a double has. Two methods
// take turns with a growing budget until one is done. Elimination suits chains and grids, but fills a well-connected
// graph in; iteration is quick on just those graphs, and slow on the others.
#pragma once

#include <optional>

#include "semirings/graph/sparse_matrix.h"

namespace pvm {

class Machine;

// Empty if the sum diverges. A solution that is only a correction, of about `share` of a value, needs fewer digits.
std::optional<Probabilities> SolveLinear(Machine& machine, const SparseMatrix& matrix, const Probabilities& constants,
                                         double share = 1);

}  // namespace pvm
