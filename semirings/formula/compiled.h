// The circuit of a question, whichever compiler made it.
//
// Its weights are the formula's outcomes by leaf, then a mark for each event, then any constants. The root is the
// probability of the conditions, and its derivative by a mark that of the event together with them. A term leaves out
// the choices that do not matter to it, so other weights must also sum to 1 for each choice (for the best pass: have 1
// as their greatest).
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/formula/formula.h"
#include "vm/base/probability.h"

namespace pvm::bdd {

inline uint32_t WeightOfLeaf(size_t leaf) { return Circuit::kFirstWeight + static_cast<uint32_t>(leaf); }
inline uint32_t WeightOfMark(const Formula& formula, size_t event) {
  return WeightOfLeaf(formula.OutcomeCount() + event);
}

struct JointProbabilities {
  Probability given;               // of the conditions
  std::vector<Probability> joint;  // of each event together with them

  // `given` must not be zero.
  Probability Conditional(size_t event) const { return std::min(joint[event] / given, Probability::One()); }
};

struct Compiled {
  // With no node yet. Each mark gets the weight `mark`.
  explicit Compiled(const Question& question, Probability mark = Probability::One());

  JointProbabilities Weigh(const Question& question) const;

  Circuit circuit;
  NodeId root = Shape::kUnit;
  std::vector<Probability> weights;  // from Circuit::kFirstWeight on
};

}  // namespace pvm::bdd
