// The strongly connected components of a formula's gates, numbered so that inputs come before their users.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "semirings/formula/formula.h"
#include "vm/base/components.h"

namespace pvm::bdd {

class Components {
 public:
  explicit Components(const Formula& formula) : component_of_(formula.GateCount()) {
    Lists inputs;
    for (GateId gate = 0; gate < formula.GateCount(); ++gate) {
      for (const GateId input : formula.InputsOf(gate)) inputs.Add(input);
      inputs.EndList();
    }
    gates_ = StrongComponents(inputs);
    for (uint32_t component = 0; component < Count(); ++component) {
      for (const GateId gate : gates_[component]) component_of_[gate] = component;
      const GateId first = gates_[component].front();
      is_cycle_.push_back(gates_[component].size() > 1 || std::ranges::count(inputs[first], first) != 0);
    }
  }

  bool HasCycle() const { return std::ranges::count(is_cycle_, true) != 0; }
  bool IsCycle(uint32_t component) const { return is_cycle_[component]; }
  uint32_t Count() const { return static_cast<uint32_t>(gates_.Count()); }
  std::span<const GateId> operator[](uint32_t component) const { return gates_[component]; }
  uint32_t Of(GateId gate) const { return component_of_[gate]; }

 private:
  std::vector<bool> is_cycle_;
  Lists gates_;
  std::vector<uint32_t> component_of_;
};

}  // namespace pvm::bdd
