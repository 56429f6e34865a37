#include "compiler/analysis/real_flow.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>

#include "vm/arithmetic/arithmetic.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {

class RealFlow::Variables {
 public:
  explicit Variables(const Terms& terms) : terms_(terms) {}

  // True if any was new.
  bool AddAll(Cell term) {
    const size_t before = members_.size();
    ForEachVariable(terms_, term, [&](Cell variable) { return members_.insert(variable.bits), true; });
    return members_.size() != before;
  }
  bool HasAny(Cell term) const {
    return !ForEachVariable(terms_, term, [&](Cell variable) { return !members_.contains(variable.bits); });
  }

 private:
  const Terms& terms_;
  absl::flat_hash_set<uint64_t> members_;
};

bool IsWrittenAsArithmetic(const Terms& terms, const Arithmetic& arithmetic, Cell term) {
  constexpr Cell kTops[] = {functors::kPlus, functors::kMinus, functors::kStar, functors::kSlash, functors::kNegate};
  return std::ranges::any_of(kTops, [&](Cell functor) { return term.Has(functor); }) &&
         ForEachSubterm(terms, term, [&](Cell subterm) {
           if (subterm.Has(functors::kContinuous)) return Visit::kSkip;
           return !subterm.IsCallable() || (!subterm.IsList() && arithmetic.Find(FunctorOf(subterm))) ? Visit::kDescend
                                                                                                      : Visit::kStop;
         });
}

void RealFlow::Clear() {
  real_switches_.clear();
  discrete_switches_.clear();
  continuous_arguments_.clear();
}

void RealFlow::AddSwitch(Cell pattern, bool is_real) {
  (is_real ? real_switches_ : discrete_switches_).push_back(Freeze(terms_, pattern));
}

bool RealFlow::MatchesAny(Cell name, const std::vector<Cell>& patterns) const {
  return std::ranges::any_of(patterns, [&](Cell pattern) { return terms_.Unifiable(name, Thaw(terms_, pattern)); });
}

std::vector<Cell> RealFlow::EqualitiesIn(std::span<const Subgoal> subgoals) const {
  Variables reals(terms_);
  std::vector<Cell> candidates;
  for (const Subgoal& subgoal : subgoals) {
    const Cell goal = subgoal.goal;
    if (!goal.IsStruct() || subgoal.is_user_defined) continue;
    if (goal.Has(functors::kEquals)) candidates.push_back(goal);
    if (goal.Has(functors::kCurly)) reals.AddAll(goal);
    if (NameOf(goal) == atoms::kMsw && MayBeRealSwitch(Arg(goal, 0))) reals.AddAll(ArgumentsOf(goal).back());
  }
  const auto is_real = [&](Cell side) {
    return IsWrittenAsArithmetic(terms_, arithmetic_, side) && reals.HasAny(side);
  };
  std::vector<Cell> equalities;
  const auto promote = [&](Cell goal) {
    if (!is_real(Arg(goal, 0)) && !is_real(Arg(goal, 1))) return false;
    reals.AddAll(goal);
    equalities.push_back(goal);
    return true;
  };
  while (std::erase_if(candidates, promote) != 0) {
  }
  return equalities;
}

// A value may flow either way through an argument, and between all the variables of a built-in that is no comparison.
RealFlow::Variables RealFlow::ContinuousVariables(Cell head, std::span<const Subgoal> subgoals,
                                                  bool head_is_unknown) const {
  Variables variables(terms_);
  const auto add_arguments = [&](Cell goal) {
    for (size_t i = 0; i < ArgumentsOf(goal).size(); ++i) {
      if (continuous_arguments_.contains({FunctorOf(goal).bits, i})) variables.AddAll(Arg(goal, i));
    }
  };
  if (head_is_unknown) variables.AddAll(head);
  add_arguments(head);
  std::vector<Cell> mixing;
  for (const Subgoal& subgoal : subgoals) {
    const Cell goal = subgoal.goal;
    if (!goal.IsStruct() || IsControlConstruct(goal) || IsComparison(goal)) continue;
    const std::string_view name = terms_.Text(NameOf(goal));
    if (subgoal.is_user_defined) {
      add_arguments(goal);
    } else if (name == "$continuous_fact") {
      variables.AddAll(ArgumentsOf(goal).back());
    } else if (!name.starts_with('$')) {
      mixing.push_back(goal);
    }
  }
  while (std::erase_if(mixing, [&](Cell goal) { return variables.HasAny(goal) && (variables.AddAll(goal), true); }) !=
         0) {
  }
  return variables;
}

bool RealFlow::SpreadContinuous(Cell head, std::span<const Subgoal> subgoals) {
  const Variables variables = ContinuousVariables(head, subgoals, false);
  const size_t before = continuous_arguments_.size();
  const auto note_arguments = [&](Cell goal) {
    for (size_t i = 0; i < ArgumentsOf(goal).size(); ++i) {
      if (variables.HasAny(Arg(goal, i))) continuous_arguments_.emplace(FunctorOf(goal).bits, i);
    }
  };
  note_arguments(head);
  for (const Subgoal& subgoal : subgoals) {
    if (subgoal.is_user_defined) note_arguments(subgoal.goal);
  }
  return continuous_arguments_.size() != before;
}

std::vector<Cell> RealFlow::ContinuousComparisonsIn(Cell head, std::span<const Subgoal> subgoals,
                                                    bool head_is_unknown) const {
  const Variables variables = ContinuousVariables(head, subgoals, head_is_unknown);
  std::vector<Cell> comparisons;
  for (const Subgoal& subgoal : subgoals) {
    if (IsComparison(subgoal.goal) && variables.HasAny(subgoal.goal)) comparisons.push_back(subgoal.goal);
  }
  return comparisons;
}

}  // namespace pvm
