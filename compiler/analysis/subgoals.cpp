#include "compiler/analysis/subgoals.h"

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <string_view>

#include "vm/db/database.h"
#include "vm/terms/terms.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// A letter for each argument: g for a goal, l for a goal whose bindings are undone, b for one whose solutions
// are grouped, and - for anything else.
struct MetaPredicate {
  std::string_view name;
  std::string_view arguments;
};

constexpr MetaPredicate kMetaPredicates[] = {
    {";", "gg"},
    {"|", "gg"},
    {"->", "gg"},
    {"*->", "gg"},
    {"\\+", "l"},
    {"not", "l"},
    {"problog_not", "l"},
    {"tnot", "l"},
    {"once", "g"},
    {"ignore", "g"},
    {"catch", "g-g"},
    {"findall", "-l-"},
    {"findall", "-l--"},
    {"all", "-l-"},
    {"all_or_none", "-l-"},
    {"forall", "ll"},
    {"bagof", "-b-"},
    {"setof", "-b-"},
    {"^", "-g"},
    {"aggregate_all", "-l-"},
    {"aggregate_all", "--l-"},
    {"aggregate", "-b-"},
    {"aggregate", "--b-"},
    {"call_truth", "g-"},
    {"time", "g"},
    {"call_cleanup", "gg"},
    {"setup_call_cleanup", "ggg"},
};

std::string_view ArgumentRoles(const Terms& terms, Cell goal) {
  if (goal.Has(functors::kComma)) return "gg";
  const std::string_view name = terms.Text(NameOf(goal));
  const size_t arity = ArgumentsOf(goal).size();
  for (const MetaPredicate& meta : kMetaPredicates) {
    if (meta.arguments.size() == arity && meta.name == name) return meta.arguments;
  }
  return {};
}

Cell CalledGoal(Terms& terms, Cell call) {
  const Cell goal = Arg(call, 0);
  const std::span<const Cell> extra = ArgumentsOf(call).subspan(1);
  if (extra.empty() || !goal.IsCallable()) return goal;
  std::vector<Cell> arguments(ArgumentsOf(goal).begin(), ArgumentsOf(goal).end());
  arguments.insert(arguments.end(), extra.begin(), extra.end());
  return terms.Struct(NameOf(goal), arguments);
}

// The rules that ProbLog's cut/1,2 tries have their number as one more argument, in front.
Cell NumberedRule(Terms& terms, Cell goal) {
  std::vector<Cell> arguments{ArgumentsOf(goal).size() == 2 ? Arg(goal, 1) : atoms::kNil};
  std::ranges::copy(ArgumentsOf(Arg(goal, 0)), std::back_inserter(arguments));
  return terms.Struct(NameOf(Arg(goal, 0)), arguments);
}

}  // namespace

bool GroupsSolutions(const Terms& terms, Cell goal) {
  return ArgumentRoles(terms, goal).find('b') != std::string_view::npos;
}

bool IsComparison(Cell goal) {
  constexpr Cell kNames[] = {atoms::kLess,         atoms::kGreater,    atoms::kLessEqual,
                             atoms::kGreaterEqual, atoms::kArithEqual, atoms::kArithNotEqual};
  return std::ranges::any_of(kNames, [&](Cell name) { return goal.Has(Cell::Functor(name, 2)); });
}

bool IsControlConstruct(Cell goal) {
  constexpr Cell kFunctors[] = {functors::kComma, functors::kSemicolon, Cell::Functor(atoms::kBar, 2),
                                functors::kArrow, functors::kSoftArrow, functors::kNot};
  return std::ranges::any_of(kFunctors, [&](Cell functor) { return goal.Has(functor); });
}

std::vector<Subgoal> SubgoalsOf(Terms& terms, Database& database, Cell body) {
  constexpr size_t kUsualSubgoals = 16;
  CycleGuard guard(terms, body);
  std::vector<Subgoal> subgoals;
  subgoals.reserve(kUsualSubgoals);
  absl::InlinedVector<Subgoal, kUsualSubgoals> waiting{{Deref(body), false, false, false, false}};
  while (!waiting.empty()) {
    Subgoal& subgoal = subgoals.emplace_back(waiting.back());
    waiting.pop_back();
    guard.Step();
    const Cell goal = subgoal.goal;
    if (!goal.IsCallable()) continue;
    subgoal.is_user_defined = database.FindDefined(FunctorOf(goal)) != nullptr;
    if (subgoal.is_user_defined || !goal.IsStruct()) continue;
    const size_t waiting_before = waiting.size();
    if (NameOf(goal) == atoms::kCall)
      waiting.push_back({CalledGoal(terms, goal), false, subgoal.is_local, true, false});
    if (terms.Text(NameOf(goal)) == "cut" && ArgumentsOf(goal).size() <= 2 && Arg(goal, 0).IsCallable()) {
      waiting.push_back({NumberedRule(terms, goal), false, subgoal.is_local, subgoal.is_called_by_name, false});
    }
    const std::string_view roles = ArgumentRoles(terms, goal);
    for (size_t i = roles.size(); i-- > 0;) {
      if (roles[i] == '-') continue;
      waiting.push_back({Arg(goal, i), false, subgoal.is_local || roles[i] == 'l', subgoal.is_called_by_name, false,
                         roles[i] == 'b'});
    }
    for (Subgoal& inner : std::span(waiting).subspan(waiting_before)) inner.is_grouped |= subgoal.is_grouped;
    subgoal.has_subgoals = waiting.size() != waiting_before;
  }
  return subgoals;
}

}  // namespace pvm
