// Where real variables and continuous values can flow, as far as the text of the program shows. That decides which
// `=` is a linear equality, and which comparison is a random goal.
#pragma once

#include <set>
#include <span>
#include <utility>
#include <vector>

#include "compiler/analysis/subgoals.h"

namespace pvm {

class Arithmetic;

// Whether a term is a sum, a product or the like, with nothing in it that arithmetic would refuse.
bool IsWrittenAsArithmetic(const Terms& terms, const Arithmetic& arithmetic, Cell term);

class RealFlow {
 public:
  RealFlow(Terms& terms, const Arithmetic& arithmetic) : terms_(terms), arithmetic_(arithmetic) {}

  void Clear();
  void AddSwitch(Cell pattern, bool is_real);
  bool MayBeRealSwitch(Cell name) const { return MatchesAny(name, real_switches_); }
  bool MayBeDiscreteSwitch(Cell name) const { return MatchesAny(name, discrete_switches_); }
  // The goals L = R of a clause that are equalities by what the clause itself says.
  std::vector<Cell> EqualitiesIn(std::span<const Subgoal> subgoals) const;

  // Notes the arguments of predicates that this clause gives continuous values to, or takes them from. True if any is
  // new.
  bool SpreadContinuous(Cell head, std::span<const Subgoal> subgoals);
  // The comparisons that may meet such a value. Every variable of the head may hold one if `head_is_unknown`.
  std::vector<Cell> ContinuousComparisonsIn(Cell head, std::span<const Subgoal> subgoals, bool head_is_unknown) const;

 private:
  class Variables;

  bool MatchesAny(Cell name, const std::vector<Cell>& patterns) const;
  Variables ContinuousVariables(Cell head, std::span<const Subgoal> subgoals, bool head_is_unknown) const;

  Terms& terms_;
  const Arithmetic& arithmetic_;
  std::vector<Cell> real_switches_;  // frozen
  std::vector<Cell> discrete_switches_;
  std::set<std::pair<uint64_t, size_t>> continuous_arguments_;  // by functor and position
};

}  // namespace pvm
