#include "semirings/subgoal_events.h"

#include <utility>

#include "semirings/graph/ground_program.h"

namespace pvm {
namespace {

class SubgoalFinder {
 public:
  SubgoalFinder(Machine& machine, const SubgoalPattern& pattern, Instances& subgoals)
      : machine_(machine), pattern_(pattern), rows_(pattern.Variables(), subgoals) {}

  // The event of each row.
  std::vector<Event> Run(const GroundProgram& program) && {
    Terms& terms = machine_.GetTerms();
    for (const GroundProgram::Node& node : program.Nodes()) {
      if (node.answer == AnswerId::kNone || node.is_constant || !pattern_.Wants(node.answer)) continue;
      const Trial trial(terms);
      if (Event* event = EventMatching(machine_.GetTables().GoalOf(node.answer))) event->answers.push_back(node.answer);
    }
    for (const Derivation derivation : program.Edges()) {
      for (const Factor factor : derivation) Meet(factor);
    }
    return std::move(events_);
  }

 private:
  void Meet(Factor factor) {
    const bool is_outcome = factor.Kind() == FactorKind::kOutcome && pattern_.Wants(factor.Outcome());
    if (!is_outcome && !(factor.Kind() == FactorKind::kForeignAnswer && pattern_.Wants(factor.Answer()))) return;
    Terms& terms = machine_.GetTerms();
    const Trial trial(terms);
    const Cell goal =
        is_outcome ? machine_.GetChoices().Describe(terms, factor) : machine_.GetTables().GoalOf(factor.Answer());
    if (Event* event = EventMatching(goal)) event->factors.push_back(factor);
  }

  Event* EventMatching(Cell goal) {
    if (!pattern_.Match(goal)) return nullptr;
    Freezer freezer(machine_.GetTerms());
    const size_t row = rows_.Find(freezer);
    return row == events_.size() ? &events_.emplace_back() : &events_[row];
  }

  Machine& machine_;
  const SubgoalPattern& pattern_;
  InstanceRows rows_;
  std::vector<Event> events_;
};

}  // namespace

std::vector<Event> SubgoalEvents(Machine& machine, const Context& context, std::span<const AnswerId> answers,
                                 const SubgoalPattern& pattern, Instances& subgoals) {
  const Tables& tables = machine.GetTables();
  const GroundProgram program(machine, answers,
                              [&](AnswerId answer) { return tables.ContextOf(tables[answer].table) == &context; });
  return SubgoalFinder(machine, pattern, subgoals).Run(program);
}

}  // namespace pvm
