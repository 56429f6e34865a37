#include "semirings/bdd/components.h"

#include <algorithm>

namespace pvm::bdd {

// Tarjan's algorithm.
Components::Components(const Circuit& circuit, std::span<const GateId> outputs) {
  constexpr uint32_t kOpen = UINT32_MAX;
  struct Level {
    GateId gate;
    uint32_t next_input;
    uint32_t height;
  };
  component_.assign(circuit.GateCount(), kOpen);
  std::vector<uint32_t> lowest(circuit.GateCount(), 0);  // the least height in `open` that a gate reaches, from 1
  std::vector<GateId> open;
  std::vector<Level> path;
  const auto enter = [&](GateId gate) {
    open.push_back(gate);
    lowest[gate] = static_cast<uint32_t>(open.size());
    path.push_back({gate, 0, lowest[gate]});
  };
  for (const GateId output : outputs) {
    if (lowest[output] == 0) enter(output);
    while (!path.empty()) {
      Level& level = path.back();
      const std::span<const GateId> inputs = circuit.InputsOf(level.gate);
      if (level.next_input < inputs.size()) {
        const GateId input = inputs[level.next_input];
        if (lowest[input] == 0) {
          enter(input);
          continue;
        }
        if (component_[input] == kOpen) lowest[level.gate] = std::min(lowest[level.gate], lowest[input]);
        ++level.next_input;
        continue;
      }
      if (lowest[level.gate] == level.height) {
        for (; open.size() >= level.height; open.pop_back()) {
          component_[open.back()] = Count();
          gates_.push_back(open.back());
        }
        bounds_.push_back(static_cast<uint32_t>(gates_.size()));
      }
      path.pop_back();
    }
  }
}

}  // namespace pvm::bdd
