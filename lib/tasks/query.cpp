#include "lib/tasks/query.h"

#include <memory>
#include <utility>

#include "lib/program/program.h"
#include "lib/tasks/evidence.h"
#include "lib/tasks/query_report.h"
#include "vm/base/optimisations.h"
#include "vm/db/database.h"

namespace pvm {
namespace {

void CheckSettings(Program& program, const QuerySettings& settings, const SemiringProperties& properties) {
  const std::string semiring(properties.name);
  const Predicate* const evidence = FindEvidence(program.GetMachine());
  if (evidence != nullptr && !properties.weighs_worlds) {
    throw ModelError("evidence conditions a query only under the semiring bdd, and this one runs under " + semiring +
                         ": use bdd, or make the evidence part of the query",
                     evidence->location);
  }
  if (settings.hindsight && !properties.GivesHindsight()) {
    throw ModelError("hindsight needs the semiring prob, gauss, bdd or viterbi, and this query runs under " + semiring);
  }
  if (!(settings.interval >= 0 && settings.interval < 1)) {
    throw ModelError("an interval needs a probability between 0 and 1, such as 0.95, not " +
                     FloatText(settings.interval));
  }
  if (settings.wants_gradient && !properties.GivesGradients()) {
    throw ModelError("--gradient needs the semiring prob or bdd, and this query runs under " + semiring);
  }
  if (settings.wants_gradient && program.Analysed().has_real_switches) {
    throw ModelError("--gradient needs a model whose switches are all discrete");
  }
  if (settings.top != 0 && !properties.explains) {
    throw ModelError("--top lists the best derivations under viterbi, and this query runs under " + semiring +
                     ": add --semiring viterbi");
  }
}

// Answers the first query, and those after it that can share its solution.
void AnswerFirstQueries(Program& program, std::span<const NamedGoal> queries, const QuerySettings& settings,
                        std::vector<QueryColumns>& results) {
  const Trial trial(program.GetTerms());
  Inference& inference = program.GetInference();
  const auto semiring_of = [&](const NamedGoal& query) {
    return inference.SemiringOfQuery(query.goal, settings.semiring);
  };
  std::optional<SubgoalPattern> subgoals;
  if (settings.hindsight) subgoals.emplace(PatternOf(program.GetMachine(), *settings.hindsight));
  const Inference::Request request = {.semiring = semiring_of(queries.front()),
                                      .hindsight = settings.hindsight ? Deref(settings.hindsight->goal) : Cell{},
                                      .top = settings.top,
                                      .wants_gradient = settings.wants_gradient,
                                      .subgoals = subgoals ? &*subgoals : nullptr};
  TaskSemiring& semiring = SemiringOf(inference.ContextFor(request.semiring));
  CheckSettings(program, settings, semiring.Properties());
  const auto report = [&](Solution& solution, size_t index) {
    const Trial of_report(program.GetTerms());
    results.push_back(ReportQuery({program, semiring, solution, index, queries[index]}, settings));
  };
  if (!semiring.Properties().weighs_worlds) return report(*inference.Solve(queries.front().goal, request), 0);

  Optimisation& sharing = program.GetMachine().GetOptimisations().shared_queries;
  const auto can_share = [&](const NamedGoal& query) {
    if (!sharing.is_on || semiring_of(query) != request.semiring) return false;
    const Analysis& analysis = program.GetLinker().Analysed();
    return !analysis.MayHaveSideEffects(query.goal) && !analysis.MayPassMixedDraws(query.goal);
  };
  std::vector<Cell> goals;
  for (auto query = queries.begin(); query != queries.end() && can_share(*query); ++query) goals.push_back(query->goal);
  if (goals.empty()) goals.push_back(queries.front().goal);
  sharing.uses += goals.size() - 1;
  Evidence evidence(program, inference.ContextFor(request.semiring, request.Options()));
  const std::unique_ptr<Solution> solution = evidence.Solve(goals);
  if (!solution->IsEvidencePossible()) evidence.RefuseImpossible();
  for (size_t index = 0; index < goals.size(); ++index) report(*solution, index);
}

}  // namespace

std::vector<QueryColumns> AnswerQueries(Program& program, std::span<const NamedGoal> queries,
                                        const QuerySettings& settings) {
  std::vector<QueryColumns> results;
  while (results.size() < queries.size())
    AnswerFirstQueries(program, queries.subspan(results.size()), settings, results);
  return results;
}

std::vector<QueryColumns> AnswerProgramQueries(Program& program, const QuerySettings& settings) {
  const std::vector<NamedGoal> queries = ProgramQueries(program);
  try {
    return AnswerQueries(program, queries, settings);
  } catch (PrologError& error) {
    const Predicate* const asker = program.GetMachine().GetDatabase().FindClauses("query", 1);
    if (!error.origin.location.Known() && asker != nullptr) error.origin = {asker->location, asker->functor};
    throw;
  }
}

}  // namespace pvm
