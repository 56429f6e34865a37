// Choices as Boolean variables.
//
// A choice of n outcomes is a balanced tree of n - 1 variables, each of which picks one half of the outcomes that are
// left. The usual chain has as many variables, but its tests take n nodes each where these take log n.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/compile/diagrams.h"
#include "semirings/compile/formula.h"

namespace pvm::bdd {

class Encoding {
 public:
  // `order` lists the choices from the top.
  Encoding(const Formula& formula, std::span<const uint32_t> order);

  static size_t VariableCount(const Formula& formula) { return formula.OutcomeCount() - formula.ChoiceCount(); }
  std::span<const VariableWeights> Weights() const { return weights_; }
  Diagram Test(const Gate& test) const;

 private:
  // These recurse only as deep as the tree.
  Probability AddTree(std::span<const Probability> outcomes);
  Diagram TestInTree(const Gate& test, uint32_t variable, uint32_t first, uint32_t last) const;

  const Formula& formula_;
  std::vector<uint32_t> roots_;  // by choice; the variables of a tree are in preorder
  std::vector<VariableWeights> weights_;
};

}  // namespace pvm::bdd
