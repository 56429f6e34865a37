// The heap collector: it marks, then slides the live cells down, which keeps their order and so the ages that the
// trail relies on. It leaves alone all that is older than the innermost Solve, which C++ code may point into.
#pragma once

#include <cstddef>

namespace pvm {

class OpenTerms;
class State;
struct ChoicePoint;

// Must run at a call, with `arity` registers in use.
void CollectHeap(State& state, ChoicePoint* barrier, size_t arity, OpenTerms& open_terms);

}  // namespace pvm
