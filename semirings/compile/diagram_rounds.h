// The ways to build decision diagrams, each with its orders.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "semirings/compile/bottom_up.h"
#include "semirings/formula/compiled.h"
#include "semirings/formula/components.h"
#include "semirings/formula/formula.h"

namespace pvm::bdd {

class DiagramRounds {
 public:
  // All must outlive it.
  DiagramRounds(const Question& question, const Components& components, const std::function<void()>& poll);

  // That which most formulas need that suit diagrams at all, in about nanoseconds.
  static double UsualWork(const Formula& formula);
  // Tries each way anew, with its share of the work.
  std::optional<Compiled> Run(double work);

 private:
  const Question& question_;
  const Components& components_;
  const std::function<void()>& poll_;
  std::vector<std::vector<uint32_t>> causal_orders_;
  std::optional<BottomUp> bottom_up_;
};

}  // namespace pvm::bdd
