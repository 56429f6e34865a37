// The one interface between tasks and inference. Inference turns some goals and the evidence into a Solution, which can
// be asked again and again: for values, for the marginals of subgoals, for the best derivations or world, and
// for gradients.
// (ExampleSet gives expected statistics.) SemiringProperties says which of these a semiring lacks.
//
// All that it returns is columns of numbers and terms. A solution is valid until the program or a switch changes.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "semirings/interface/instances.h"
#include "semirings/interface/subgoal_pattern.h"
#include "semirings/interface/world.h"
#include "vm/base/probability.h"
#include "vm/terms/cell.h"

namespace pvm {

// A piece of evidence: that a complete table has an answer, or that it has none.
struct Condition {
  TableId table;
  bool is_negated = false;
  // Or the term Goal-Expression on the heap: that some answer gives the expression this value.
  Cell observation{};
  double value = 0;
};

struct GoalValues {
  Instances answers;  // in standard order; those of value zero may be among them
  // The semiring's sum of the answers, as in their columns.
  Probability mass;
  Cell term{};
  int32_t order = 0;
  // The mass or density of all the evidence, and its order, if some of it observes a value.
  std::optional<std::pair<Probability, int32_t>> evidence = {};
};

struct BestDerivations {
  struct Path {
    Probability value;
    std::vector<uint32_t> steps;  // indexes of `choices`, in the order made
  };

  std::vector<Cell> choices;  // as users write them, on the heap; a long path repeats a few
  std::vector<Path> paths;    // from the best down; none has the value zero
};

class Solution {
 public:
  virtual ~Solution() = default;

  // `goal` counts among the goals that were solved. `is_named` has a flag for each of its variables: the real variables
  // within the others are integrated out.
  virtual GoalValues ValuesOf(size_t goal, const std::vector<bool>& is_named) = 0;
  // The bindings of pattern.Variables() among the subgoals, in standard order. Their masses are their expected uses
  // given the goal.
  virtual Instances HindsightOf(size_t /*goal*/, const SubgoalPattern& /*pattern*/) { Lacks(); }
  // Up to `count` of them, for a row of the answers that ValuesOf has given.
  virtual BestDerivations BestOf(size_t /*goal*/, size_t /*answer*/, size_t /*count*/) { Lacks(); }
  // Of the value of such a row. The context must take outcomes of probability zero, and keep its graph.
  virtual std::vector<Derivative> GradientOf(size_t /*goal*/, size_t /*answer*/) { Lacks(); }

  // The rest is for semirings that weigh worlds.
  // Unless it is, no value may be asked.
  virtual bool IsEvidencePossible() { return true; }
  // The same under any probabilities, if the context lets them vary.
  virtual bool MayEvidenceHold() { return true; }
  // The rows of ValuesOf, without the cost of their values.
  virtual const Instances& AnswersOf(size_t /*goal*/) { Lacks(); }
  // Under Search::kStrategy each goal has a utility, which each of its answers earns.
  virtual BestWorld BestWorldOf(Search /*search*/, std::span<const double> /*utilities*/) { Lacks(); }
  // That the evidence holds and, if one is given, the goal has an answer. The context is as for a gradient.
  virtual std::unique_ptr<ParametricMass> ParametricMassOf(std::optional<size_t> /*goal*/) { Lacks(); }

 private:
  [[noreturn]] static void Lacks() { throw std::logic_error("a task did not check the properties of its semiring"); }
};

}  // namespace pvm
