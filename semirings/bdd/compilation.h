// The exact probabilities of a circuit's gates, by way of decision diagrams.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "semirings/bdd/circuit.h"

namespace pvm::bdd {

// Calls `poll` often, perhaps from another thread while this one waits; it may throw to stop the work.
// Throws LimitError if the diagrams do not fit.
std::vector<Probability> Probabilities(const Circuit& circuit, std::span<const GateId> outputs,
                                       const std::function<void()>& poll);

}  // namespace pvm::bdd
