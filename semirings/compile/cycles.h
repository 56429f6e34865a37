// The least solution of Boolean equations whose coefficients are diagrams.
//
// Linear ones, as in reachability, are solved as Gauss would. Iteration would pass through the diagrams of all paths up
// to each length, which are far larger than the result.
#pragma once

#include <cstdint>
#include <vector>

#include "semirings/compile/diagrams.h"

namespace pvm::bdd {

// An unknown is the conjunction, or the disjunction, of a constant and of other unknowns.
struct Equation {
  bool is_conjunction = false;
  Diagram constant;
  std::vector<uint32_t> unknowns;  // no two alike
  bool is_needed = false;          // else its value may be left out
};

// Equations should come in the order of their variables from the bottom, so that coefficients grow at their top.
std::vector<Diagram> LeastSolution(const std::vector<Equation>& equations);

}  // namespace pvm::bdd
