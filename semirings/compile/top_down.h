// Compiles a formula that has no cycle by building one diagram from its top, a choice at a time.
//
// A node is the set of waiting gates that an input has already decided. With causes before their effects, as in a
// Bayesian network or a series with evidence, there are few such sets. The one diagram then gives every
// event in time linear in the length, where a diagram for each gate would take quadratic time.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>

#include "semirings/formula/compiled.h"
#include "semirings/formula/components.h"
#include "semirings/formula/formula.h"

namespace pvm::bdd {

// In steps. It may go on for as long as its levels stay narrow.
struct TopDownBudget {
  uint64_t fixed;
  uint64_t per_choice;
};

// `order` lists every choice. Empty if the budget is spent.
std::optional<Compiled> CompileTopDown(const Question& question, const Components& components,
                                       std::span<const uint32_t> order, TopDownBudget budget,
                                       const std::function<void()>& poll);

}  // namespace pvm::bdd
