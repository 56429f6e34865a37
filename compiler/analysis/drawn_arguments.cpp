#include "compiler/analysis/drawn_arguments.h"

#include <algorithm>

#include "vm/terms/walk.h"

namespace pvm {
namespace {

bool IsAmong(const std::vector<Cell>& variables, Cell term) { return std::ranges::count(variables, term) != 0; }

bool AddIfVariable(std::vector<Cell>& variables, Cell term) {
  if (!term.IsUnbound() || IsAmong(variables, term)) return false;
  variables.push_back(term);
  return true;
}

// Adds the variables that an equality defines: those that stand alone on one side.
void AddDefined(std::vector<Cell>& variables, Cell equalities) {
  for (; equalities.Has(functors::kComma); equalities = Arg(equalities, 1)) AddDefined(variables, Arg(equalities, 0));
  if (!equalities.IsStruct() || ArgumentsOf(equalities).size() != 2) return;
  if (!AddIfVariable(variables, Arg(equalities, 0))) AddIfVariable(variables, Arg(equalities, 1));
}

}  // namespace

void DrawnArguments::Clear() {
  drawn_.clear();
  mixed_.clear();
}

bool DrawnArguments::MayDrawAny(Cell functor) const {
  const auto first = drawn_.lower_bound({functor.bits, 0});
  return first != drawn_.end() && first->first == functor.bits;
}

// An argument counts as mixed too early if what draws it is found later. That costs only time.
bool DrawnArguments::Spread(Cell head, std::span<const Subgoal> subgoals, bool has_facts) {
  const Variables variables = VariablesOfBody(subgoals, {});
  const size_t before = drawn_.size() + mixed_.size();
  for (size_t i = 0; i < ArgumentsOf(head).size(); ++i) {
    const std::pair place(FunctorOf(head).bits, i);
    const bool is_drawn_here = IsAmong(variables.drawn, Arg(head, i));
    if (is_drawn_here) drawn_.insert(place);
    if (drawn_.contains(place) && (has_facts || !is_drawn_here || IsAmong(variables.mixed, Arg(head, i)))) {
      mixed_.insert(place);
    }
  }
  return drawn_.size() + mixed_.size() != before;
}

DrawnArguments::Variables DrawnArguments::VariablesOf(Cell head, std::span<const Subgoal> subgoals) const {
  Variables variables;
  AddVariablesAt(head, variables);
  return VariablesOfBody(subgoals, std::move(variables));
}

void DrawnArguments::AddVariablesAt(Cell goal, Variables& variables) const {
  for (size_t i = 0; i < ArgumentsOf(goal).size(); ++i) {
    if (MayBeDrawn(FunctorOf(goal), i)) AddIfVariable(variables.drawn, Arg(goal, i));
    if (mixed_.contains({FunctorOf(goal).bits, i})) AddIfVariable(variables.mixed, Arg(goal, i));
  }
}

DrawnArguments::Variables DrawnArguments::VariablesOfBody(std::span<const Subgoal> subgoals,
                                                          Variables variables) const {
  std::vector<Cell> aliases;
  for (const Subgoal& subgoal : subgoals) {
    const Cell goal = subgoal.goal;
    if (!goal.IsStruct()) continue;
    if (subgoal.is_user_defined) {
      AddVariablesAt(goal, variables);
    } else if (goal.Has(functors::kCurly)) {
      AddDefined(variables.drawn, Arg(goal, 0));
    } else if (goal.Has(functors::kEquals)) {
      aliases.push_back(goal);
    } else if (NameOf(goal) == atoms::kMsw && flow_.MayBeRealSwitch(Arg(goal, 0))) {
      AddIfVariable(variables.drawn, Deref(ArgumentsOf(goal).back()));
    }
  }
  for (const Cell equality : flow_.EqualitiesIn(subgoals)) AddDefined(variables.drawn, equality);
  for (std::vector<Cell>* const known : {&variables.drawn, &variables.mixed}) {
    const auto spreads = [&](Cell alias) {
      return (IsAmong(*known, Arg(alias, 0)) && AddIfVariable(*known, Arg(alias, 1))) ||
             (IsAmong(*known, Arg(alias, 1)) && AddIfVariable(*known, Arg(alias, 0)));
    };
    while (std::ranges::count_if(aliases, spreads) != 0) {
    }
  }
  return variables;
}

}  // namespace pvm
