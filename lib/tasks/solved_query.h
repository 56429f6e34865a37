// A query whose table is complete: what the reports of the different semirings start from.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lib/api/results.h"
#include "lib/tasks/program_goals.h"
#include "vm/base/probability.h"
#include "vm/db/derivation.h"

namespace pvm {

class Program;
struct Context;

struct QuerySettings {
  std::string semiring;  // as --semiring asks; empty if it does not
  size_t top = 0;        // how many of the best derivations to list for each answer
  std::optional<NamedGoal> hindsight;
};

struct SolvedQuery {
  Program& program;
  Machine& machine;
  const NamedGoal& query;
  const QuerySettings& settings;
  Context& context;  // keeps the graph if the settings ask for hindsight or the top derivations
  TableId table;
  std::vector<AnswerId> answers;  // in the standard order of their goals
};

// As writeq writes it, with `_` for a variable that has no name.
std::string GoalText(const Terms& terms, Cell goal, std::span<const VariableName> names);

// The answer as the user sees it, in the query's own variable names. `real_names` receives the name of each of its
// real variables, by number: Xs_1, Xs_2... for those within the value of Xs, and empty for one that stands at `_`.
std::string AnswerText(const SolvedQuery& solved, AnswerId answer, std::vector<std::string>* real_names = nullptr);
// The same for any instance of a goal, which it leaves bound to that instance.
std::string InstanceText(Terms& terms, const NamedGoal& general, Cell instance, std::span<const Cell> reals,
                         std::vector<std::string>* real_names);

Value ProbabilityValue(Probability probability);
// The semiring's sum of these answers.
Value SumOf(const SolvedQuery& solved, std::span<const AnswerId> answers);

// A report is given a result that has an entry with its goal for each of `solved.answers`. It fills in the values of
// the result and of the entries, and whatever its semiring adds. The caller then drops the answers of value zero.
// This one suits any semiring.
void ReportValues(const SolvedQuery& solved, QueryResult& result);

}  // namespace pvm
