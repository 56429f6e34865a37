// Binary decision diagrams. diagrams.cpp is the only file that knows the library, BuDDy, whose state is global.
//
// A Diagram may exist only inside WithDiagrams. Variable 0 is at the top. Any operation may throw LimitError,
// BudgetSpent, or what `poll` throws.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>

#include "vm/base/probability.h"

namespace pvm::bdd {

// Runs `work` with sole use of the library, on a stack that is deep enough for that many variables.
void WithDiagrams(size_t variable_count, const std::function<void()>& poll, const std::function<void()>& work);

// Both are stored, as one minus the other would lose the digits of a small one.
struct VariableWeights {
  Probability if_false;
  Probability if_true;
};

struct BudgetSpent {};

// Begins a compilation that may take about `step_budget` steps. `weights` must outlive it.
void BeginCompilation(std::span<const VariableWeights> weights, uint64_t step_budget);

class Diagram {
 public:
  Diagram() = default;  // false
  Diagram(const Diagram& other) : Diagram(other.node_) {}
  Diagram(Diagram&& other) noexcept : node_(std::exchange(other.node_, 0)) {}
  Diagram& operator=(Diagram other) noexcept {
    std::swap(node_, other.node_);
    return *this;
  }
  ~Diagram();

  static Diagram Constant(bool value);
  // The variable lies above those of both branches.
  static Diagram Branch(uint32_t variable, const Diagram& if_false, const Diagram& if_true);

  bool IsFalse() const { return node_ == 0; }
  bool operator==(const Diagram&) const = default;

  Diagram operator&(const Diagram& other) const;
  Diagram operator|(const Diagram& other) const;
  Diagram operator~() const;

  // The probability that it is true.
  Probability Weight() const;

 private:
  explicit Diagram(int node);

  int node_ = 0;
};

}  // namespace pvm::bdd
