// Compiles a question to a circuit, by joins or by diagrams.
//
// Joins go first if their predicted cost is near that of reading the formula. But the prediction knows nothing of
// sparse tables, there is none for diagrams, and a wrong method or order takes exponential time. So otherwise each has
// a budget before the next is tried, and the budgets grow round by round: a wrong guess costs only a factor.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "semirings/formula/compiled.h"
#include "semirings/formula/formula.h"

namespace pvm::bdd {

// These call `poll` often; it may throw to stop the work. They throw LimitError if the model is too wide.
Compiled Compile(const Question& asked, const std::function<void()>& poll);
// Gives up after so many rounds, for a caller that has another way.
std::optional<Compiled> TryCompile(const Question& asked, size_t rounds, const std::function<void()>& poll);

// Where the events together are much wider than each with its own ancestors, it compiles a few at a time.
// Given `rounds`, it gives up after so many if only diagrams can help, for a caller that can split the question too.
std::optional<JointProbabilities> TryWeigh(const Question& asked, std::optional<size_t> rounds,
                                           const std::function<void()>& poll);
inline JointProbabilities Weigh(const Question& question, const std::function<void()>& poll) {
  return *TryWeigh(question, std::nullopt, poll);
}

}  // namespace pvm::bdd
