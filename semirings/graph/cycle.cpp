#include "semirings/graph/cycle.h"

#include <utility>

#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {

Cycle::Cycle(Machine& machine, std::span<const AnswerId> answers, std::span<const Edge> edges)
    : GroundProgram(machine, answers, edges) {
  std::vector<std::pair<uint32_t, uint32_t>> uses;
  for (uint32_t edge = 0; edge < edges.size(); ++edge) {
    heads_.push_back(NodeOf(edges[edge].head));
    for (const Factor factor : edges[edge].derivation) {
      if (IsUnknown(factor)) unknowns_.Add(uses.emplace_back(NodeOf(factor), edge).first);
    }
    unknowns_.EndList();
  }
  users_ = Lists::Group(answers.size(), uses);
}

void Cycle::Refuse(const std::string& fault) const {
  const Tables& tables = GetMachine().GetTables();
  const Terms& terms = GetMachine().GetTerms();
  const AnswerId answer = Nodes().front().answer;
  const Predicate& predicate = tables.PredicateOf(tables[answer].table);
  throw ModelError("the answer " + Show(terms, tables.GoalOf(answer)) + " of " +
                       ShowIndicator(terms, predicate.functor) + " depends on itself, and " + fault,
                   predicate.location);
}

}  // namespace pvm
