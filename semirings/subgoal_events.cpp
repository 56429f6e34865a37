#include "semirings/subgoal_events.h"

#include "semirings/graph/ground_program.h"

namespace pvm {

std::vector<Event> SubgoalEvents(Machine& machine, const Context& context, std::span<const AnswerId> answers,
                                 const SubgoalPattern& pattern, Instances& subgoals) {
  const Tables& tables = machine.GetTables();
  const GroundProgram program(machine, answers,
                              [&](AnswerId answer) { return tables.ContextOf(tables[answer].table) == &context; });
  Terms& terms = machine.GetTerms();
  InstanceRows rows(pattern.Variables(), subgoals);
  std::vector<Event> events;
  const auto event_matching = [&](Cell goal) -> Event* {
    if (!pattern.Match(goal)) return nullptr;
    Freezer freezer(terms);
    const size_t row = rows.Find(freezer);
    return row == events.size() ? &events.emplace_back() : &events[row];
  };
  for (const GroundProgram::Node& node : program.Nodes()) {
    if (node.answer == AnswerId::kNone || node.is_constant || !pattern.Wants(node.answer)) continue;
    const Trial trial(terms);
    if (Event* event = event_matching(tables.GoalOf(node.answer))) event->answers.push_back(node.answer);
  }
  for (const Derivation derivation : program.Edges()) {
    for (const Factor factor : derivation) {
      const bool is_outcome = factor.Kind() == FactorKind::kOutcome && pattern.Wants(factor.Outcome());
      if (!is_outcome && !(factor.Kind() == FactorKind::kForeignAnswer && pattern.Wants(factor.Answer()))) continue;
      const Trial trial(terms);
      const Cell goal = is_outcome ? machine.GetChoices().Describe(terms, factor) : tables.GoalOf(factor.Answer());
      if (Event* event = event_matching(goal)) event->factors.push_back(factor);
    }
  }
  return events;
}

}  // namespace pvm
