#include "semirings/bdd_solution.h"

#include <optional>
#include <utility>
#include <vector>

#include "semirings/bdd.h"
#include "semirings/graph/ground_program.h"
#include "semirings/table_solution.h"

namespace pvm {
namespace {

// Finds the matching subgoals in the derivations of some answers, those under a negation included.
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

class BddSolution final : public Solution {
 public:
  BddSolution(Machine& machine, Context& context, std::span<const TableId> goals, std::span<const Condition> evidence)
      : machine_(machine), context_(context), semiring_(static_cast<BddSemiring&>(*context.semiring)) {
    for (const Condition& condition : evidence) {
      conditions_.push_back(
          {.answers = machine.GetTables().AnswersOf(condition.table), .is_negated = condition.is_negated});
    }
    std::vector<Event> events;
    for (const TableId table : goals) {
      Goal& goal = goals_.emplace_back();
      goal.rows = AnswersInOrder(machine, table, goal.answers);
      goal.first_event = events.size();
      for (const AnswerId answer : goal.answers) events.push_back({.answers = {answer}});
      if (goal.answers.size() != 1) events.push_back({.answers = goal.answers});
      goal.any_event = events.size() - 1;
    }
    weighed_ = semiring_.Weigh(events, conditions_);
  }

  bool IsEvidencePossible() override { return !weighed_.given.IsZero(); }

  GoalValues ValuesOf(size_t index, const std::vector<bool>& /*is_named*/) override {
    const Goal& goal = goals_[index];
    GoalValues values = {.answers = goal.rows, .mass = weighed_.Conditional(goal.any_event)};
    for (size_t row = 0; row < goal.rows.count; ++row) {
      values.answers.masses.push_back(weighed_.Conditional(goal.first_event + row));
    }
    return values;
  }

  Instances HindsightOf(size_t index, const SubgoalPattern& pattern) override {
    const Goal& goal = goals_[index];
    const Tables& tables = machine_.GetTables();
    Instances subgoals;
    if (weighed_.joint[goal.any_event].IsZero()) return subgoals;
    const GroundProgram program(machine_, goal.answers,
                                [&](AnswerId answer) { return tables.ContextOf(tables[answer].table) == &context_; });
    const std::vector<Event> events = SubgoalFinder(machine_, pattern, subgoals).Run(program);
    std::vector<Event> conditions = conditions_;
    conditions.push_back({.answers = goal.answers});
    const JointProbabilities weighed = semiring_.Weigh(events, conditions);
    for (size_t row = 0; row < events.size(); ++row) subgoals.masses.push_back(weighed.Conditional(row));
    subgoals.Sort(machine_.GetTerms());
    return subgoals;
  }

 private:
  struct Goal {
    Instances rows;
    std::vector<AnswerId> answers;  // by row
    size_t first_event = 0;
    size_t any_event = 0;  // the disjunction of the answers
  };

  Machine& machine_;
  Context& context_;
  BddSemiring& semiring_;
  std::vector<Event> conditions_;
  std::vector<Goal> goals_;
  JointProbabilities weighed_;
};

}  // namespace

std::unique_ptr<Solution> WeighWorlds(Machine& machine, Context& context, std::span<const TableId> goals,
                                      std::span<const Condition> evidence) {
  return std::make_unique<BddSolution>(machine, context, goals, evidence);
}

}  // namespace pvm
