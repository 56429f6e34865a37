// The steps of probf/2, viterbif/3, hindsight/3 and their relatives in lib/prolog/prism_inference.pl.
#include <algorithm>
#include <memory>
#include <queue>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/prism/explanations.h"
#include "lib/prism/prism_builtins.h"
#include "lib/prism/shown_goals.h"
#include "lib/program/program.h"
#include "semirings/registry.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

template <void (ShownGoals::*kDeclare)(Cell)>
bool DeclareShown(Machine& machine, ShownGoals& shown, const Cell* args) {
  for (const Cell functor : ExpectIndicators(machine.GetTerms(), args[0])) (shown.*kDeclare)(functor);
  return true;
}

// '$start_inference'(+Goals), before any of them is completed. An outermost call of a model with switches acts as if
// the tables were empty. That shows only if a goal has side effects, so otherwise the tables are kept until they grow
// large.
bool StartInference(Machine& machine, Program& program, const Cell* args) {
  constexpr size_t kKeptCells = size_t{1} << 24;
  Terms& terms = machine.GetTerms();
  const std::vector<Cell> goals = ListItems(terms, args[0]);
  for (const Cell goal : goals) {
    if (!HasRealVariable(terms, goal)) continue;
    throw ModelError("the value of " + Show(terms, goal) +
                     " cannot be taken as a number, as it depends on a real variable of its caller: draw that "
                     "variable inside the goal");
  }
  program.GetLinker().NoteQuestion(goals);
  if (machine.CurrentContext() != nullptr || machine.CurrentWorld() || !program.Analysed().has_switches) return true;
  const auto has_hidden_effects = [&](Cell goal) {
    const Predicate* const predicate = machine.GetDatabase().Find(FunctorOf(ExpectCallable(terms, goal)));
    return predicate != nullptr && program.GetLinker().Analysed().HasHiddenEffects(*predicate);
  };
  if (std::ranges::any_of(goals, has_hidden_effects) ||
      (program.GetSources().is_prism_program && machine.GetTables().UsedCells() > kKeptCells)) {
    machine.AbolishTables();
  }
  return true;
}

// '$explaining_context'(+Semiring, +KeepsGraph, -Context): one in which goals keep all their arguments.
bool ExplainingContext(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  auto& inference = program.GetInference();
  const ContextOptions options{.keeps_graph = Deref(args[1]) == atoms::kTrue};
  return terms.Unify(args[2], inference.Handle(inference.ContextFor(terms.Text(ExpectAtom(terms, args[0])), options)));
}

// '$all_explanations'(+Table, -Nodes)
bool ExplainAll(Machine& machine, ShownGoals& shown, const Cell* args) {
  const TableId table = ExpectTable(machine.GetTerms(), args[0]);
  if (machine.GetTables()[table].first_answer == AnswerId::kNone) return false;
  return machine.GetTerms().Unify(args[1], AllExplanations(machine, shown, table));
}

struct Contender {
  Probability value;
  RankedAnswer ranked;

  // Of two with one value, the answer that was found first is the better.
  bool operator<(const Contender& other) const {
    return value == other.value ? ranked.answer > other.ranked.answer : value < other.value;
  }
};

// The best derivations over all the answers of a table, from the best down.
std::vector<Contender> BestOfTable(const Tables& tables, RankedDerivations& best, TableId table, size_t count) {
  std::priority_queue<Contender> contenders;
  const auto enter = [&](RankedAnswer ranked) {
    if (const std::optional<Probability> value = best.Find(ranked)) contenders.push({*value, ranked});
  };
  for (const AnswerId answer : tables.AnswersOf(table)) enter({answer, 0});
  std::vector<Contender> winners;
  while (winners.size() < count && !contenders.empty()) {
    const RankedAnswer ranked = winners.emplace_back(contenders.top()).ranked;
    contenders.pop();
    if (winners.size() < count) enter({ranked.answer, ranked.rank + 1});
  }
  return winners;
}

// '$best_of_table'(+Table, +Count, +WithNodes, -List) gives best(Instance, Mass, Log, Nodes) terms.
bool ExplainBest(Machine& machine, ShownGoals& shown, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Tables& tables = machine.GetTables();
  const TableId table = ExpectTable(terms, args[0]);
  RankedDerivations best(machine, *tables.ContextOf(table));
  std::vector<Cell> results;
  for (const auto& [value, ranked] : BestOfTable(tables, best, table, ExpectCount(terms, args[1]))) {
    const Cell nodes = Deref(args[2]) == atoms::kTrue ? OneExplanation(machine, shown, best, ranked) : atoms::kNil;
    results.push_back(terms.Struct(
        "best", {tables.GoalOf(ranked.answer), terms.Float(value.Value()), terms.Float(value.Log()), nodes}));
  }
  return terms.Unify(args[3], terms.List(results));
}

// '$subgoal_uses'(+Table, +Pattern, -Pairs, -Mass, -Log): the expected uses given the goal, and the goal's own value.
bool ExpectedUses(Machine& machine, ShownGoals& shown, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const TableId table = ExpectTable(terms, args[0]);
  const Semiring& semiring = *machine.GetTables().ContextOf(table)->semiring;
  if (!PropertiesOf(semiring).adds_masses) {
    throw ModelError("hindsight/3 needs a goal under prob or gauss, not " + std::string(semiring.Name()) +
                     ": use --hindsight");
  }
  if (machine.GetTables()[table].first_answer == AnswerId::kNone) return false;
  const std::unique_ptr<Solution> solution = SolveTables(machine, *machine.GetTables().ContextOf(table), {&table, 1});
  const SubgoalPattern pattern(machine, args[1], args[1]);
  const Instances subgoals = solution->HindsightOf(0, pattern);
  const Probability value = solution->ValuesOf(0, {}).mass;
  std::vector<Cell> pairs;
  for (size_t row = 0; row < subgoals.count; ++row) {
    const Cell goal = InstanceOf(terms, pattern.Pattern(), pattern.Variables(), subgoals.BindingsOf(row));
    if (HasRealVariable(terms, goal))
      throw ModelError("hindsight/3 cannot give a subgoal with real variables: use --hindsight");
    if (shown.IsShown(FunctorOf(goal)))
      pairs.push_back(terms.Struct(atoms::kMinus, {goal, terms.Float(subgoals.masses[row].Value())}));
  }
  return terms.Unify(args[2], terms.List(pairs)) && terms.Unify(args[3], terms.Float(value.Value())) &&
         terms.Unify(args[4], terms.Float(value.Log()));
}

}  // namespace

BuiltinList ExplanationBuiltins(Program& program) {
  const auto shown = std::make_shared<ShownGoals>(program.GetMachine());
  return {
      {"p_table", 1, With(DeclareShown<&ShownGoals::Show>, shown), kSideEffect},
      {"p_not_table", 1, With(DeclareShown<&ShownGoals::Hide>, shown), kSideEffect},
      {"$start_inference", 1, With(StartInference, &program)},
      {"$explaining_context", 3, With(ExplainingContext, &program)},
      {"$all_explanations", 2, With(ExplainAll, shown)},
      {"$best_of_table", 4, With(ExplainBest, shown)},
      {"$subgoal_uses", 5, With(ExpectedUses, shown)},
  };
}

}  // namespace pvm
