// The choice behind a kDensity factor as a goal, with terms of the caller's for its outcome.
#pragma once

#include <span>

#include "vm/db/choices.h"
#include "vm/db/derivation.h"
#include "vm/machine.h"

namespace pvm {

// msw(Switch, Outcome) or msw(Switch, Trial, Outcome), on the heap. `outcome` has a term for each dimension.
inline Cell DensityGoal(Machine& machine, Factor density, std::span<const Cell> outcome) {
  Terms& terms = machine.GetTerms();
  const Cell goal = machine.GetChoices().Describe(terms, density);
  const bool is_list = Deref(ArgumentsOf(goal).back()).IsList();
  ArgumentsOf(goal).back() = is_list ? terms.List(outcome) : outcome.front();
  return goal;
}

}  // namespace pvm
