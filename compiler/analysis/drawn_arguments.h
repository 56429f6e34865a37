// The arguments that a real switch may draw. Numbers there match by value, so that the observation 4 finds the point
// mass 4.0, as it finds the density.
#pragma once

#include <set>
#include <span>
#include <utility>
#include <vector>

#include "compiler/analysis/real_flow.h"
#include "compiler/analysis/subgoals.h"

namespace pvm {

class DrawnArguments {
 public:
  // The variables of a clause that may hold a draw.
  struct Variables {
    std::vector<Cell> drawn;
    std::vector<Cell> mixed;  // those of them that may hold a plain number instead
  };

  explicit DrawnArguments(const RealFlow& flow) : flow_(flow) {}

  void Clear();
  // Notes what a rule does with the arguments of its head. `has_facts` is of its predicate. True if anything is new.
  bool Spread(Cell head, std::span<const Subgoal> subgoals, bool has_facts);
  bool MayBeDrawn(Cell functor, size_t position) const { return drawn_.contains({functor.bits, position}); }
  bool MayDrawAny(Cell functor) const;
  Variables VariablesOf(Cell head, std::span<const Subgoal> subgoals) const;

 private:
  using Places = std::set<std::pair<uint64_t, size_t>>;  // by functor and position

  void AddVariablesAt(Cell goal, Variables& variables) const;
  Variables VariablesOfBody(std::span<const Subgoal> subgoals, Variables variables) const;

  const RealFlow& flow_;
  Places drawn_;
  Places mixed_;
};

}  // namespace pvm
