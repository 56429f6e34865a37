// The step of ProbLog's subquery/2,3 in lib/prolog/problog.pl.
#include <algorithm>
#include <map>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/prism/prism_builtins.h"
#include "lib/program/intervention.h"
#include "lib/tasks/evidence.h"
#include "semirings/registry.h"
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
  const std::unique_ptr<Solution> solution = SolveTables(machine, *tables.ContextOf(table), {&table, 1}, given);
  if (!solution->IsEvidencePossible()) RefuseImpossibleEvidence(machine, given);
  const GoalValues values = solution->ValuesOf(0, {});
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

// '$intervene'(+Evidence, -Observed, +Goal) runs Goal once, under the do/1 in a list of evidence. The rest is Observed.
bool Intervene(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell observed_list = args[1];
  const Cell goal = args[2];
  std::vector<Cell> observed = ListItems(terms, args[0]);
  const Intervention intervention(program, observed);
  return terms.Unify(observed_list, terms.List(observed)) && machine.Solve(goal);
}

// '$has_intervention'(+Evidence)
bool HasIntervention(Machine& machine, Program& program, const Cell* args) {
  return std::ranges::any_of(ListItems(machine.GetTerms(), args[0]),
                             [&](Cell piece) { return Intervention::IsIn(program, piece); });
}

// '$untouched_call'(+Head, +Atoms) and '$untouched_answer' fail if Head is one of the atoms that do/1 has set. See
// lib/program/intervention.h.
template <bool kIsAnswer>
bool Untouched(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell head = Deref(args[0]);
  const bool is_ground = IsGround(terms, head);
  for (Cell rest = Deref(args[1]); (is_ground || kIsAnswer) && rest.IsList(); rest = Arg(rest, 1)) {
    if (!terms.Unifiable(head, Arg(rest, 0))) continue;
    if (is_ground) return false;
    throw ModelError("do/1 sets " + Show(terms, Arg(rest, 0)) + ", but the answer " + Show(terms, head) +
                     " stands for that atom among others: bind its variables");
  }
  return true;
}

}  // namespace

BuiltinList SubqueryBuiltins(Program& program) {
  return {
      {"$conditional", 4, Conditional},
      {"$intervene", 3, With(Intervene, &program)},
      {"$has_intervention", 1, With(HasIntervention, &program)},
      {"$untouched_call", 2, Untouched<false>},
      {"$untouched_answer", 2, Untouched<true>},
  };
}

}  // namespace pvm
