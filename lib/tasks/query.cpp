#include "lib/tasks/query.h"

#include <memory>
#include <utility>

#include "lib/program/program.h"
#include "lib/tasks/evidence.h"
#include "lib/tasks/query_report.h"
#include "vm/db/database.h"

namespace pvm {
namespace {

void CheckSettings(Machine& machine, const QuerySettings& settings, const SemiringProperties& properties) {
  const std::string semiring(properties.name);
  const Predicate* const evidence = FindEvidence(machine);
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
  if (settings.top != 0 && !properties.explains) {
    throw ModelError("--top lists the best derivations under viterbi, and this query runs under " + semiring +
                     ": add --semiring viterbi");
  }
}

QueryColumns AnswerQuery(Program& program, const NamedGoal& query, const QuerySettings& settings) {
  const Trial trial(program.GetTerms());
  Inference& inference = program.GetInference();
  const Inference::Request request = {.semiring = inference.SemiringOfQuery(query.goal, settings.semiring),
                                      .hindsight = settings.hindsight ? Deref(settings.hindsight->goal) : Cell{},
                                      .top = settings.top};
  TaskSemiring& semiring = SemiringOf(inference.ContextFor(request.semiring));
  CheckSettings(program.GetMachine(), settings, semiring.Properties());
  const std::unique_ptr<Solution> solution = semiring.Properties().weighs_worlds
                                                 ? SolveGivenEvidence(program, {&query.goal, 1}, request)
                                                 : inference.Solve(query.goal, request);
  return ReportQuery({program, semiring, *solution, 0, query}, settings);
}

}  // namespace

std::vector<QueryColumns> AnswerQueries(Program& program, std::span<const NamedGoal> queries,
                                        const QuerySettings& settings) {
  std::vector<QueryColumns> results;
  for (const NamedGoal& query : queries) results.push_back(AnswerQuery(program, query, settings));
  return results;
}

std::vector<QueryColumns> AnswerProgramQueries(Program& program, const QuerySettings& settings) {
  const std::vector<NamedGoal> queries = ProgramQueries(program);
  try {
    return AnswerQueries(program, queries, settings);
  } catch (PrologError& error) {
    const Predicate* const asker = FindClauses(program.GetMachine(), "query", 1);
    if (!error.origin.location.Known() && asker != nullptr) error.origin = {asker->location, asker->functor};
    throw;
  }
}

}  // namespace pvm
