// Orders of a formula's choices, which decide whether its diagrams are small or exponential.
//
// A diagram is about as wide as 2 to the number of signals that cross from the part of the formula above a level to
// the part below it. So an order lays gates and choices out on a line, with few wires across any point. No one rule
// suits trees, grids, chains and cycles alike: several are tried, and ranked by the sum of those widths.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "semirings/formula/components.h"
#include "semirings/formula/formula.h"

namespace pvm::bdd {

// With no more outcomes than this in all, any order will do.
inline constexpr size_t kFewOutcomes = 20;

struct Order {
  std::vector<uint32_t> choices;    // those in use, from the top of the diagram
  std::vector<uint32_t> positions;  // of each gate on the line, from the top
};

// The most promising first. No two order the choices alike.
std::vector<Order> CandidateOrders(const Formula& formula, const Components& components,
                                   std::span<const GateId> outputs, const std::function<void()>& poll);

// Orders of the choices with causes before their effects, for a diagram that is built from the top.
std::vector<std::vector<uint32_t>> CausalOrders(const Formula& formula, const Components& components);

}  // namespace pvm::bdd
