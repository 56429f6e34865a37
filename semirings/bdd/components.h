// The strongly connected components of the gates that a circuit's outputs depend on.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/bdd/circuit.h"

namespace pvm::bdd {

class Components {
 public:
  Components(const Circuit& circuit, std::span<const GateId> outputs);

  uint32_t Count() const { return static_cast<uint32_t>(bounds_.size() - 1); }
  // Components are numbered so that inputs come before their users.
  std::span<const GateId> operator[](uint32_t component) const {
    return std::span(gates_).subspan(bounds_[component], bounds_[component + 1] - bounds_[component]);
  }
  std::span<const GateId> Gates() const { return gates_; }
  uint32_t Of(GateId gate) const { return component_[gate]; }

 private:
  std::vector<GateId> gates_;
  std::vector<uint32_t> bounds_{0};
  std::vector<uint32_t> component_;
};

}  // namespace pvm::bdd
