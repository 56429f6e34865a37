#include "lib/program/annotated_clauses.h"

#include <algorithm>

#include "vm/db/choices.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// See compiler/notations.h. A clause with several heads is taken at its first.
void AddAnnotatedRule(Terms& terms, const Rule& source, Cell body, std::vector<AnnotatedClause>& clauses) {
  AnnotatedClause clause{.location = source.location};
  const Cell choice = source.is_fact ? body : Arg(body, 1);
  if (!source.is_fact) clause.body = Arg(body, 0);
  Cell place{};
  if (IsNamed(terms, choice, "$choose", 3) && Arg(choice, 1) == Cell::Int(0)) {
    clause.rule = Arg(choice, 0);
    clause.grounding = Arg(choice, 2);
    place = Arg(clause.rule, 0);
  } else if (IsNamed(terms, choice, "$choose_value", 4)) {
    clause.grounding = Arg(choice, 3);
    place = Arg(choice, 0);
  } else {
    return;
  }
  clause.serial = static_cast<uint32_t>(Arg(place, 0).IntValue());
  clauses.push_back(clause);
}

}  // namespace

std::vector<AnnotatedClause> AnnotatedClauses(Machine& machine) {
  Database& database = machine.GetDatabase();
  const Choices& choices = machine.GetChoices();
  std::vector<AnnotatedClause> clauses;
  for (Predicate& predicate : database.All()) {
    if (predicate.space != Space::kUser || predicate.is_wrapper) continue;
    if (!predicate.has_annotated_rows && predicate.clauses.RuleCount() == 0) continue;
    for (const Clause* clause : predicate.clauses.Live()) {
      if (clause->IsAnnotatedRow()) {
        const Choice& choice = choices[choices[clause->RowOutcome()].choice];
        clauses.push_back({choice.clause.serial, choice.location});
      } else if (clause->IsRule() && clause->GetRule().is_annotated) {
        AddAnnotatedRule(machine.GetTerms(), clause->GetRule(), Deref(database.Source(predicate, *clause).second),
                         clauses);
      }
    }
  }
  std::ranges::sort(clauses, {}, &AnnotatedClause::serial);
  return clauses;
}

}  // namespace pvm
