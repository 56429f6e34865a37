// The step of ProbLog's subquery/2,3 in lib/prolog/problog.pl.
#include <map>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/prism/prism_builtins.h"
#include "lib/tasks/evidence.h"
#include "semirings/table_solution.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// '$conditional'(+Table, +GivenTables, -Probability, -Answers), of tables under bdd. Each answer is Goal-Probability.
bool Conditional(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Tables& tables = machine.GetTables();
  const TableId table = ExpectTable(terms, args[0]);
  std::vector<Condition> given;
  for (const Cell each : ListItems(terms, args[1])) given.push_back({ExpectTable(terms, each)});
  const GoalValues values = SolveGiven(machine, *tables.ContextOf(table), {&table, 1}, given)->ValuesOf(0, {});
  std::vector<AnswerId> by_row;
  AnswersInOrder(machine, table, by_row);
  std::map<AnswerId, Probability> as_found;
  for (size_t row = 0; row < by_row.size(); ++row) as_found.emplace(by_row[row], values.answers.masses[row]);
  std::vector<Cell> pairs;
  for (const auto& [answer, mass] : as_found) {
    if (!mass.IsZero())
      pairs.push_back(terms.Struct(atoms::kMinus, {tables.GoalOf(answer), terms.Float(mass.Value())}));
  }
  return terms.Unify(args[2], terms.Float(values.mass.Value())) && terms.Unify(args[3], terms.List(pairs));
}

}  // namespace

BuiltinList SubqueryBuiltins() { return {{"$conditional", 4, Conditional}}; }

}  // namespace pvm
