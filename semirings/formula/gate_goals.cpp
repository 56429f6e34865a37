#include "semirings/formula/gate_goals.h"

#include <absl/hash/hash.h>

#include <utility>

#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"
#include "vm/terms/writer.h"

namespace pvm::bdd {
namespace {

bool HasGoal(const Question& question, GateId gate) {
  return gate < question.answers.size() && question.answers[gate] != AnswerId::kNone;
}

}  // namespace

uint64_t StemOf(const Question& question, GateId gate) {
  if (!HasGoal(question, gate)) return 0;
  Terms& terms = question.machine->GetTerms();
  const Trial trial(terms);
  const Cell goal = question.machine->GetTables().GoalOf(question.answers[gate]);
  if (!goal.IsCompound()) return 0;
  uint64_t stem = FunctorOf(goal).bits;
  Freezer freezer(terms);
  for (size_t i = 0; i + 1 < ArgumentsOf(goal).size(); ++i) {
    stem = absl::Hash<std::pair<uint64_t, uint64_t>>()({stem, freezer.Freeze(Arg(goal, i)).bits});
  }
  return stem;
}

bool HaveOnePredicate(const Question& question, GateId gate, GateId other) {
  if (!HasGoal(question, gate) || !HasGoal(question, other)) return false;
  const Tables& tables = question.machine->GetTables();
  return tables[tables[question.answers[gate]].table].set == tables[tables[question.answers[other]].table].set;
}

std::string PredicateNameOf(const Question& question, GateId gate) {
  if (!HasGoal(question, gate)) return {};
  Terms& terms = question.machine->GetTerms();
  const Trial trial(terms);
  return ShowIndicator(terms, FunctorOf(question.machine->GetTables().GoalOf(question.answers[gate])));
}

}  // namespace pvm::bdd
