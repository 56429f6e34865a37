// The semirings that are written as an Algebra. To be listed here is to be registered, and to have one's laws tested.
#pragma once

#include "semirings/adapter.h"
#include "semirings/count.h"
#include "semirings/poss.h"
#include "semirings/prob.h"
#include "semirings/viterbi.h"

namespace pvm {

template <class... S>
struct SemiringList {};

using AlgebraicSemirings = SemiringList<Adapter<Prob>, Viterbi, Adapter<Count>, Adapter<Poss>>;

}  // namespace pvm
