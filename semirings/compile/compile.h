// Compiles a question to a circuit.
//
// No one method or order suits every formula, and a wrong one takes exponential time. So each has a budget of steps
// before the next is tried, and the budgets grow round by round: a wrong guess costs only a factor.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>

#include "semirings/formula/compiled.h"
#include "semirings/formula/formula.h"

namespace pvm::bdd {

// These call `poll` often; it may throw to stop the work. They throw LimitError if the circuit does not fit.
Compiled Compile(const Question& question, const std::function<void()>& poll);
// Gives up after so many rounds, for a caller that can split the question.
std::optional<Compiled> TryCompile(const Question& question, size_t rounds, const std::function<void()>& poll);

}  // namespace pvm::bdd
