// The inner loops of dynamic programs, which compiler/summed_loops.h finds. The derivations that remain in such a loop
// differ only in their last two factors. So for as long as the tables that they call are complete, they are made
// without running any code. It is offered these calls by instructions, as it must see the loop's choice point.
#pragma once

#include "vm/slg/tabler.h"

namespace pvm {

class SummedLoops {
 public:
  SummedLoops(Runtime& runtime, Tabler& tabler)
      : stores_(runtime.stores), state_(runtime.GetState()), tabler_(tabler) {}

  // True if they have done the work of the rest of the clause, so that the machine must backtrack.
  bool SumOutcomes(Predicate& callee, size_t column);
  bool SumSplits(const Cell* code);
  void MarkSplit(const Cell* code);

 private:
  bool IsSplitAt(const Cell* code) const;
  TableSet* WeightedSetOf(const Predicate& callee) const;
  bool EndsGroundTable() const;

  Stores stores_;
  State& state_;
  Tabler& tabler_;
};

}  // namespace pvm
