// A ground program whose answers all depend on each other, read as a system of equations.
//
// Unknown i is the value of node i. It equals a constant (its derivations that use no unknown, which were joined
// before) plus, for each of its edges, that edge's coefficient (its other factors) times the edge's unknowns.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "semirings/graph/ground_program.h"
#include "vm/base/components.h"

namespace pvm {

class Cycle : public GroundProgram {
 public:
  // From the arguments of Semiring::SolveCycle, whose derivations must outlive it.
  Cycle(Machine& machine, std::span<const AnswerId> answers, std::span<const Edge> edges);

  bool IsUnknown(Factor factor) const { return factor.Kind() == FactorKind::kAnswer && NodeOf(factor) != kNoNode; }
  uint32_t HeadOf(size_t edge) const { return heads_[edge]; }
  // In the order used, each as often as it is used.
  std::span<const uint32_t> UnknownsOf(size_t edge) const { return unknowns_[edge]; }
  // The edges that use an unknown, each as often as it does.
  std::span<const uint32_t> UsersOf(size_t unknown) const { return users_[unknown]; }

  // Throws a ModelError that names an answer of the cycle and its predicate, and goes on with `fault`.
  [[noreturn]] void Refuse(const std::string& fault) const;

 private:
  std::vector<uint32_t> heads_;
  Lists unknowns_;
  Lists users_;
};

}  // namespace pvm
