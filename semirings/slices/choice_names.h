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
  uint32_t NumberOf(const Step& step, const Item& item, const Word* observed) {
    uint32_t outcome = item.id;
    if (item.kind == Item::Kind::kFeature) {
      const Feature& feature = step.features[item.id];
      if (feature.kind == Feature::Kind::kMark) return kNone;
      if (feature.kind == Feature::Kind::kDensity) return AddDensity(feature, item, observed);
      outcome = feature.gather->OutcomeOf(observed[feature.observations.front()]);
    } else if (item.kind == Item::Kind::kUnobserved) {
      if (item.is_missing) return AddMissingDraw(item, observed);
      outcome = static_cast<uint32_t>(weights_.BestOutcome(ChoiceId{item.id}));
    }
    return item.name.IsNone() && by_outcome_[outcome] != kNone ? by_outcome_[outcome]
                                                               : AddOutcome(outcome, item, observed);
  }

 private:
  uint32_t AddOutcome(uint32_t outcome, const Item& item, const Word* observed);
  uint32_t AddDensity(const Feature& feature, const Item& item, const Word* observed);
  uint32_t AddMissingDraw(const Item& item, const Word* observed);
  Cell NameOf(const Item& item, const Word* observed) const;
  uint32_t Add(std::span<const Cell> factor);

  Machine& machine_;
  const HoleMachine& holes_;
  const Weights& weights_;
  std::vector<Cell>& terms_;
  std::vector<uint32_t> by_outcome_;  // of those without a name
};

}  // namespace pvm::slices
