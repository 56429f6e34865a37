#include "lib/tasks/bdd_report.h"

#include "lib/program/continuous.h"
#include "lib/tasks/evidence.h"
#include "vm/machine.h"
#include "vm/tables.h"

namespace pvm {
namespace {

void RefuseContinuousAnswer(const SolvedQuery& solved, AnswerId answer) {
  Terms& terms = solved.machine.GetTerms();
  const Trial trial(terms);
  if (!HoldsContinuousValue(terms, solved.machine.GetTables().GoalOf(answer))) return;
  throw ModelError("an answer of the query " + GoalText(terms, solved.query.goal, solved.query.variables) +
                   " holds the value of a continuous fact, and no single value has a probability: ask for a goal that "
                   "tests it with below/2, above/2 or ininterval/3");
}

}  // namespace

void ReportBdd(const SolvedQuery& solved, QueryResult& result) {
  for (const AnswerId answer : solved.answers) RefuseContinuousAnswer(solved, answer);
  const std::vector<Probability> values = Evidence(solved.machine, solved.context).EachAndAny(solved.answers);
  for (size_t i = 0; i < solved.answers.size(); ++i) result.answers[i].value = ProbabilityValue(values[i]);
  result.value = ProbabilityValue(values.back());
}

}  // namespace pvm
