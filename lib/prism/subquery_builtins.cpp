// The step of ProbLog's subquery/2,3 in lib/prolog/problog.pl.
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/prism/prism_builtins.h"
#include "lib/tasks/evidence.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// '$conditional'(+Table, +GivenTables, -Probability, -Answers), of tables under bdd. Each answer is Goal-Probability.
bool Conditional(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Tables& tables = machine.GetTables();
  const TableId table = ExpectTable(terms, args[0]);
  std::vector<TableId> given;
  for (const Cell each : ListItems(terms, args[1])) given.push_back(ExpectTable(terms, each));
  const std::vector<AnswerId> answers = tables.AnswersOf(table);
  const std::vector<Probability> values = Evidence(machine, *tables.ContextOf(table), given).EachAndAny(answers);
  std::vector<Cell> pairs;
  for (size_t i = 0; i < answers.size(); ++i) {
    if (values[i].IsZero()) continue;
    pairs.push_back(terms.Struct(atoms::kMinus, {tables.GoalOf(answers[i]), terms.Float(values[i].Value())}));
  }
  return terms.Unify(args[2], terms.Float(values.back().Value())) && terms.Unify(args[3], terms.List(pairs));
}

}  // namespace

BuiltinList SubqueryBuiltins() { return {{"$conditional", 4, Conditional}}; }

}  // namespace pvm
