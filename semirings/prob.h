// prob: the sum over derivations of the product of their choices. It is a probability if the derivations exclude each
// other and the choices of each are independent (Sato's PRISM; PITA(IND,EXC) of Riguzzi and Swift).
#pragma once

#include <span>
#include <vector>

#include "semirings/graph/least_solution.h"
#include "semirings/interface/properties.h"
#include "semirings/products.h"

namespace pvm {

struct Prob : Products {
  static constexpr SemiringProperties Properties() {
    return {.name = "prob",
            .values = ValueKind::kProbability,
            .commutative = true,
            .adds_masses = true,
            .traits = {.counts_identical_once = true}};
  }

  [[gnu::always_inline]] static void Plus(Value& sum, Value term) { sum += term; }

  static std::vector<Value> Solve(const Cycle& cycle, std::span<const Value> constants,
                                  std::span<const Value> coefficients) {
    return LeastSolution(cycle, constants, coefficients);
  }
};

}  // namespace pvm
