#include "lib/tasks/program_goals.h"

#include <string>
#include <unordered_set>

#include "lib/builtins/data.h"
#include "lib/program/program.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

std::vector<Cell> FrozenSolutions(Program& program, const Predicate& predicate, Cell goal, Openness settles) {
  Machine& machine = program.GetMachine();
  Terms& terms = program.GetTerms();
  std::vector<Cell> solutions;
  program.Analysed();
  if (predicate.is_random) {
    // Those of any world, and not of one sample.
    auto& inference = program.GetInference();
    const TableId table =
        inference.Complete(goal, inference.ContextFor(inference.SemiringOfProbability(goal), {.settles = settles}));
    for (const AnswerId answer : machine.GetTables().AnswersOf(table)) {
      solutions.push_back(Freeze(terms, machine.GetTables().GoalOf(answer)));
    }
  } else {
    machine.ForEachSolution(goal, [&] {
      solutions.push_back(Freeze(terms, goal));
      return true;
    });
  }
  return solutions;
}

NamedGoal WithLetters(Terms& terms, Cell goal) {
  constexpr size_t kLetters = 26;
  NamedGoal named{goal, {}};
  for (const Cell variable : VariablesOf(terms, goal)) {
    const size_t number = named.variables.size();
    std::string name(1, static_cast<char>('A' + number % kLetters));
    if (number >= kLetters) name += std::to_string(number / kLetters);
    named.variables.push_back({terms.Atom(name), variable});
  }
  return named;
}

}  // namespace

std::vector<Cell> TermsOf(std::span<const NamedGoal> goals) {
  std::vector<Cell> terms;
  for (const NamedGoal& goal : goals) terms.push_back(goal.goal);
  return terms;
}

void SetAddedEvidence(Program& program, std::span<const Cell> goals) {
  Terms& terms = program.GetTerms();
  for (const Cell goal : goals) {
    if (!Deref(goal).IsCallable()) throw ModelError("evidence must be a goal, and " + Show(terms, goal) + " is none");
  }
  if (program.GetMachine().GetDatabase().FindClauses(kAddedEvidence, 1) != nullptr) {
    RemoveDataFacts(program, terms.Functor(kAddedEvidence, 1));
  }
  for (const Cell goal : goals) {
    program.GetDefiner().Add(terms.Struct(kAddedEvidence, {goal}), Definer::Origin::kAssert, ClauseEnd::kBack, {});
  }
}

std::vector<Cell> ProgramSolutions(Program& program, std::string_view name, size_t arity, Openness settles) {
  const Predicate* const predicate = program.GetMachine().GetDatabase().FindClauses(name, arity);
  if (predicate == nullptr) return {};
  Terms& terms = program.GetTerms();
  std::vector<Cell> solutions;
  std::unordered_set<Cell, CellHash> seen;
  for (const Cell solution : FrozenSolutions(program, *predicate, terms.FreshStruct(predicate->functor), settles)) {
    if (seen.insert(solution).second) solutions.push_back(Thaw(terms, solution));
  }
  return solutions;
}

std::vector<NamedGoal> ProgramQueries(Program& program) {
  Terms& terms = program.GetTerms();
  std::vector<NamedGoal> queries;
  for (const Cell solution : ProgramSolutions(program, "query", 1)) {
    const Cell goal = Arg(solution, 0);
    if (!goal.IsCallable()) {
      throw ModelError("query/1 needs a goal, and " + Show(terms, goal) + " is none",
                       program.GetMachine().GetDatabase().FindClauses("query", 1)->location);
    }
    queries.push_back(WithLetters(terms, goal));
  }
  if (program.GetMachine().GetDatabase().FindClauses("query", 1) != nullptr) return queries;
  for (const Cell node : program.GetSources().network_nodes)
    queries.push_back(WithLetters(terms, terms.FreshStruct(node)));
  return queries;
}

}  // namespace pvm
