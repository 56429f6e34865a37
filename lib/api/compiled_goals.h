// The probabilities of some goals, as a function of the model's probabilities. No logic runs to evaluate it.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace pvm {

// It is independent of its engine, and any number of threads may evaluate it at once.
class CompiledGoals {
 public:
  struct Parameter {
    std::string name;  // as in a gradient: the head of an annotated clause, or msw(Switch,Outcome)
    size_t line = 0;   // of the clause; 0 for a switch
    double value = 0;  // the model's own
  };

  virtual ~CompiledGoals() = default;

  virtual const std::vector<Parameter>& Parameters() const = 0;
  virtual size_t GoalCount() const = 0;

  // From a number for each parameter, the value of each goal given the evidence and, unless `gradients` is empty, its
  // derivative by each parameter, goal after goal. "None" takes what the heads of a clause leave, and a switch's
  // numbers are divided by their sum. Throws Error if they are no probabilities, or make the evidence impossible.
  virtual void Evaluate(std::span<const double> parameters, std::span<double> values,
                        std::span<double> gradients) const = 0;
};

}  // namespace pvm
