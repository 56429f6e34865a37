// The best strategy for a question. Two searches race, with budgets that grow round by round: by levels, which suits a
// narrow question with any number of decisions, and by branching, which suits any question with few.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "semirings/circuit/strategy.h"
#include "semirings/formula/formula.h"

namespace pvm {

struct FoundStrategy : Strategy {
  Probability given;  // of the conditions, with all decisions left open
};

// The decisions set outcomes or marks. If the events have utilities it finds the greatest mean of those, and otherwise
// the greatest value.
FoundStrategy SearchForStrategy(bdd::Question question, std::span<const Decision> decisions,
                                std::optional<std::span<const double>> utilities, const std::function<void()>& poll);

}  // namespace pvm
