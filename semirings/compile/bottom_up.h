// Compiles any formula by building the diagram of each gate from those of its inputs.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "semirings/compile/ordering.h"
#include "semirings/formula/compiled.h"
#include "semirings/formula/components.h"
#include "semirings/formula/formula.h"

namespace pvm::bdd {

class BottomUp {
 public:
  // Both must outlive it.
  BottomUp(const Question& question, const std::function<void()>& poll);

  // The most promising order is number 0.
  size_t OrderCount() const { return orders_.size(); }
  // Empty if it takes more than about `budget` steps.
  std::optional<Compiled> Run(size_t order, uint64_t budget) const;

 private:
  const Question& question_;
  const std::function<void()>& poll_;
  Formula formula_;
  std::vector<GateId> outputs_;  // each event, with the conditions unless they are joint; last the conditions alone
  Components components_;
  std::vector<Order> orders_;
};

}  // namespace pvm::bdd
