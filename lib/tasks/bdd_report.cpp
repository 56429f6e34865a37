#include "lib/tasks/bdd_report.h"

#include "lib/program/continuous.h"
#include "lib/tasks/evidence.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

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

// The value of each would leave out the worlds in which only the other holds.
void RefuseOverlappingAnswers(const SolvedQuery& solved) {
  const Tables& tables = solved.machine.GetTables();
  Terms& terms = solved.machine.GetTerms();
  for (const AnswerId open : solved.answers) {
    if (!tables[open].has_variables) continue;
    solved.machine.Poll();
    for (const AnswerId other : solved.answers) {
      const Trial trial(terms);
      if (other == open || !terms.Unifiable(tables.GoalOf(open), tables.GoalOf(other))) continue;
      throw ModelError("the answers " + Show(terms, tables.GoalOf(open)) + " and " + Show(terms, tables.GoalOf(other)) +
                       " have an instance in common, so neither has a probability of its own: bind the variables, in "
                       "the query or in the clauses");
    }
  }
}

}  // namespace

void ReportBdd(const SolvedQuery& solved, QueryResult& result) {
  for (const AnswerId answer : solved.answers) RefuseContinuousAnswer(solved, answer);
  RefuseOverlappingAnswers(solved);
  const std::vector<Probability> values = Evidence(solved.program, solved.context).EachAndAny(solved.answers);
  for (size_t i = 0; i < solved.answers.size(); ++i) result.answers[i].value = ProbabilityValue(values[i]);
  result.value = ProbabilityValue(values.back());
}

}  // namespace pvm
