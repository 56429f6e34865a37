// Numbers the choices of a best derivation, and writes each distinct one as users do.
#pragma once

#include <span>
#include <vector>

#include "semirings/slices/holes/hole_machine.h"
#include "semirings/slices/replay/weights.h"

namespace pvm::slices {

class ChoiceNames {
 public:
  // The terms go on the heap.
  ChoiceNames(Machine& machine, const HoleMachine& holes, const Weights& weights, std::vector<Cell>& terms)
      : machine_(machine),
        holes_(holes),
        weights_(weights),
        terms_(terms),
        by_outcome_(machine.GetChoices().OutcomeCount(), kNone) {}

  // Of an outcome or a density; kNone for a mark.
  uint32_t NumberOf(const Step& step, const Item& item, const Word* observed);

 private:
  Cell NameOf(const Item& item, const Word* observed) const;
  uint32_t Add(std::span<const Cell> factor);

  Machine& machine_;
  const HoleMachine& holes_;
  const Weights& weights_;
  std::vector<Cell>& terms_;
  std::vector<uint32_t> by_outcome_;  // of those without a name
};

}  // namespace pvm::slices
