// The one interface between tasks and inference. Inference turns some goals and the evidence into a Solution, which can
// be asked again and again: for values, for the marginals of subgoals, and for the best derivations.
// (ExampleSet gives expected statistics.) SemiringProperties says which of these a semiring lacks.
//
// All that it returns is columns of numbers and terms. A solution is valid until the program or a switch changes.
#pragma once

#include <cstdint>
#include <span>
#include <stdexcept>
#include <vector>

#include "semirings/gauss/components.h"
#include "semirings/interface/subgoal_pattern.h"
#include "vm/base/probability.h"
#include "vm/terms/cell.h"

namespace pvm {

// Instances of one term, in standard order, with a column for each thing that is known of them.
struct Instances {
  std::span<const Cell> BindingsOf(size_t row) const { return std::span(bindings).subspan(row * width, width); }

  size_t count = 0;
  size_t width = 0;            // the number of the term's variables
  std::vector<Cell> bindings;  // of those, from left to right, row after row; the cells of a row are frozen together

  // Each of these has a value for each row, or is empty.
  std::vector<Probability> masses;  // where values are probabilities
  std::vector<Cell> terms;          // where they are not; on the heap
  std::vector<int32_t> orders;      // where the fewest densities win
  // Of the real variables in the bindings of named variables, by their numbers. The weights need not sum to 1.
  std::vector<gauss::Components> mixtures;
};

struct GoalValues {
  Instances answers;  // those of value zero may be among them
  // The semiring's sum of the answers, as in their columns.
  Probability mass;
  Cell term{};
  int32_t order = 0;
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
  // The instances of pattern.Shown() among the subgoals, with their posteriors given the goal as masses.
  virtual Instances HindsightOf(size_t /*goal*/, const SubgoalPattern& /*pattern*/) { Lacks(); }
  // Up to `count` of them, for a row of the goal's answers.
  virtual BestDerivations BestOf(size_t /*goal*/, size_t /*answer*/, size_t /*count*/) { Lacks(); }
  // Unless it is, nothing else may be asked.
  virtual bool IsEvidencePossible() { return true; }

 private:
  [[noreturn]] static void Lacks() { throw std::logic_error("a task did not check the properties of its semiring"); }
};

}  // namespace pvm
