#include "lib/tasks/best_world.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "lib/program/program.h"
#include "lib/tasks/evidence.h"
#include "lib/tasks/goal_text.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/arithmetic/order.h"
#include "vm/db/choices.h"
#include "vm/db/database.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

std::vector<std::string> TextsOfTaken(Machine& machine, const BestWorld& world) {
  std::vector<std::string> texts;
  for (const Cell term : TakenOutcomes(machine, world)) texts.push_back(GoalText(machine.GetTerms(), term, {}));
  return texts;
}

// The answers of each goal in turn.
std::vector<Cell> GroundAnswers(Terms& terms, Solution& solution, std::span<const Cell> goals) {
  std::vector<Cell> answers;
  for (size_t index = 0; index < goals.size(); ++index) {
    const std::vector<Cell> variables = VariablesOf(terms, goals[index]);
    const Instances& rows = solution.AnswersOf(index);
    for (size_t row = 0; row < rows.count; ++row) {
      answers.push_back(InstanceOf(terms, goals[index], variables, rows.BindingsOf(row)));
      if (IsGround(terms, answers.back())) continue;
      throw ModelError("the answer " + Show(terms, answers.back()) +
                       " is not ground, so it is no single atom: bind its variables, in the goal or in the clauses");
    }
  }
  return answers;
}

WorldResult FindLikeliest(Program& program, Search search, std::span<const NamedGoal> queries) {
  Terms& terms = program.GetTerms();
  std::vector<Cell> goals;
  for (const NamedGoal& query : queries) goals.push_back(ExpectCallable(terms, query.goal));
  Evidence evidence(program, WorldsContext(program));
  if (goals.empty() && evidence.Goals().empty()) {
    throw ModelError("there is nothing to explain: give evidence/1,2 or -e GOAL, or a query");
  }
  const std::unique_ptr<Solution> solution = evidence.Solve(goals);
  const std::vector<Cell> answers = GroundAnswers(terms, *solution, goals);
  const BestWorld best = solution->BestWorldOf(search, {});
  if (best.value.IsZero()) evidence.RefuseImpossible();

  std::vector<std::pair<Cell, bool>> atoms;
  for (size_t index = 0; index < answers.size(); ++index) atoms.emplace_back(answers[index], best.truths[index]);
  for (size_t index = 0; index < goals.size(); ++index) {
    if (solution->AnswersOf(index).count == 0 && IsGround(terms, goals[index])) atoms.emplace_back(goals[index], false);
  }
  std::ranges::sort(
      atoms, [&](const auto& left, const auto& right) { return CompareTerms(terms, left.first, right.first) < 0; });
  WorldResult result{ProbabilityValue(best.value), std::min((best.value / best.given).Value(), 1.0), {}, {}};
  for (const auto& [atom, is_true] : atoms) result.atoms.emplace_back(GoalText(terms, atom, {}), is_true);
  result.atoms.erase(std::unique(result.atoms.begin(), result.atoms.end()), result.atoms.end());
  if (search == Search::kWorld) result.choices = TextsOfTaken(program.GetMachine(), best);
  return result;
}

double UtilityIn(Machine& machine, Cell fact, SourceLocation location) {
  const auto fault = [&](const std::string& cause) {
    return ModelError(Show(machine.GetTerms(), fact) + " is no utility: " + cause, location);
  };
  if (!Arg(fact, 0).IsCallable()) throw fault("its first argument must be a goal, or \\+ Goal");
  try {
    const double utility = ToDouble(machine.GetArithmetic().Evaluate(Arg(fact, 1)));
    if (std::isfinite(utility)) return utility;
  } catch (const PrologError&) {
    throw fault("its second argument does not evaluate to a number");
  }
  throw fault("its second argument must be finite");
}

}  // namespace

std::vector<Cell> TakenOutcomes(Machine& machine, const BestWorld& world) {
  Terms& terms = machine.GetTerms();
  const Choices& choices = machine.GetChoices();
  std::vector<Cell> taken;
  for (const auto& [id, name, index] : world.outcomes) {
    if (index < choices[id].outcome_count) taken.push_back(choices.Describe(terms, choices[id].OutcomeAt(index), name));
  }
  std::ranges::sort(taken, [&](Cell left, Cell right) { return CompareTerms(terms, left, right) < 0; });
  return taken;
}

WorldResult FindLikeliestWorld(Program& program, std::vector<NamedGoal> queries) {
  if (queries.empty()) queries = ProgramQueries(program);
  if (!program.GetSources().network_nodes.empty()) {
    program.GetMachine().Report(Machine::Severity::kNote,
                                "mpe chooses in every row of every table, even in those that do not apply. For the "
                                "likeliest states of a network's nodes, use pvm map");
  }
  return FindLikeliest(program, Search::kWorld, queries);
}

WorldResult FindLikeliestTruths(Program& program, std::vector<NamedGoal> queries) {
  if (queries.empty()) queries = ProgramQueries(program);
  if (queries.empty()) {
    throw ModelError("map needs queries, whose truth values it chooses: give -q GOAL, or define query/1");
  }
  return FindLikeliest(program, Search::kTruths, queries);
}

DecisionResult FindBestStrategy(Program& program) {
  const BestWorld best = SearchStrategies(program);
  return {best.utility, TextsOfTaken(program.GetMachine(), best)};
}

BestWorld SearchStrategies(Program& program) {
  Machine& machine = program.GetMachine();
  Evidence evidence(program, WorldsContext(program, {.settles = Openness::kDecision}));
  const Predicate* const predicate = machine.GetDatabase().FindClauses("utility", 2);
  const SourceLocation location = predicate != nullptr ? predicate->location : SourceLocation{};
  std::vector<Cell> goals;
  std::vector<double> utilities;
  for (const Cell fact : ProgramSolutions(program, "utility", 2, Openness::kDecision)) {
    utilities.push_back(UtilityIn(machine, fact, location));
    goals.push_back(Arg(fact, 0));
  }
  if (goals.empty()) {
    throw ModelError("there is no utility to maximise: say what each outcome is worth, as in utility(dry, 60)",
                     location);
  }
  return PlacingErrorsAt(location, [&] {
    const std::unique_ptr<Solution> solution = evidence.Solve(goals);
    GroundAnswers(program.GetTerms(), *solution, goals);
    BestWorld best = solution->BestWorldOf(Search::kStrategy, utilities);
    if (best.value.IsZero()) evidence.RefuseImpossible();
    if (best.outcomes.empty()) {
      machine.Report(Machine::Severity::kWarning, "no utility depends on a decision: write each as ?::Head");
    }
    return best;
  });
}

}  // namespace pvm
