#include "semirings/formula/gate_goals.h"

#include <absl/hash/hash.h>

#include <algorithm>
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

void NoteValuePlace(Question& question, std::span<const Outcome> heads) {
  if (heads.size() < 2 || FunctorOf(heads[0].value) != FunctorOf(heads[1].value)) return;
  for (size_t i = ArgumentsOf(heads[0].value).size(); i-- > 0;) {
    if (Arg(heads[0].value, i) == Arg(heads[1].value, i)) continue;
    size_t& place = question.value_places[FunctorOf(heads[0].value).bits];
    place = std::max(place, i);
    return;
  }
}

uint64_t StemOf(const Question& question, GateId gate) {
  if (!HasGoal(question, gate)) return 0;
  Terms& terms = question.machine->GetTerms();
  const Trial trial(terms);
  const Cell goal = question.machine->GetTables().GoalOf(question.answers[gate]);
  if (!goal.IsCompound()) return 0;
  uint64_t stem = FunctorOf(goal).bits;
  const auto noted = question.value_places.find(stem);
  const size_t value = noted != question.value_places.end() ? noted->second : ArgumentsOf(goal).size() - 1;
  Freezer freezer(terms);
  for (size_t i = 0; i < ArgumentsOf(goal).size(); ++i) {
    if (i != value) stem = absl::Hash<std::pair<uint64_t, uint64_t>>()({stem, freezer.Freeze(Arg(goal, i)).bits});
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
