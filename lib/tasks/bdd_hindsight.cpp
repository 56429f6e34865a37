#include "lib/tasks/bdd_hindsight.h"

#include <algorithm>
#include <map>
#include <unordered_set>

#include "lib/program/continuous.h"
#include "lib/program/program.h"
#include "lib/tasks/evidence.h"
#include "vm/arithmetic/order.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// Finds the matching subgoals in the derivations of some answers, those under a negation included.
class SubgoalFinder {
 public:
  struct StandardOrder {
    Terms* terms;
    bool operator()(Cell left, Cell right) const { return CompareTerms(*terms, left, right, RealOrder::kByAge) < 0; }
  };
  using Subgoals = std::map<Cell, Event, StandardOrder>;  // by frozen instance of the pattern

  SubgoalFinder(Machine& machine, const SubgoalPattern& pattern)
      : machine_(machine), terms_(machine.GetTerms()), tables_(machine.GetTables()), pattern_(pattern) {}

  Subgoals Run(std::span<const AnswerId> roots) && {
    for (const AnswerId root : roots) Meet(root);
    std::vector<Derivation> derivations;
    while (!waiting_.empty()) {
      machine_.Poll();
      tables_.DerivationsOf(waiting_.back(), derivations);
      waiting_.pop_back();
      for (const Derivation derivation : derivations) {
        for (const Factor factor : derivation) Meet(factor);
      }
    }
    return std::move(subgoals_);
  }

 private:
  void Meet(AnswerId answer) {
    if (!met_.insert(answer).second) return;
    waiting_.push_back(answer);
    if (!pattern_.Wants(answer)) return;
    const Trial trial(terms_);
    if (Event* event = EventMatching(tables_.GoalOf(answer))) event->answers.push_back(answer);
  }

  void Meet(Factor factor) {
    const FactorKind kind = factor.Kind();
    if (kind == FactorKind::kAnswer) Meet(factor.Answer());
    if (kind == FactorKind::kNegation && negated_.insert(factor.Table()).second) {
      for (const AnswerId answer : tables_.AnswersOf(factor.Table())) Meet(answer);
    }
    const bool is_outcome = kind == FactorKind::kOutcome && pattern_.Wants(factor.Outcome());
    if (!is_outcome && !(kind == FactorKind::kForeignAnswer && pattern_.Wants(factor.Answer()))) return;
    const Trial trial(terms_);
    const Cell goal = is_outcome ? machine_.GetChoices().Describe(terms_, factor) : tables_.GoalOf(factor.Answer());
    if (Event* event = EventMatching(goal)) event->factors.push_back(factor);
  }

  Event* EventMatching(Cell goal) {
    if (!pattern_.Match(goal)) return nullptr;
    if (HoldsContinuousValue(terms_, pattern_.Shown())) {
      throw ModelError("hindsight cannot show the value of a continuous fact in " +
                       ShowIndicator(terms_, FunctorOf(goal)) + ": write `_` for it in the pattern");
    }
    return &subgoals_[Freeze(terms_, pattern_.Shown())];
  }

  Machine& machine_;
  Terms& terms_;
  const Tables& tables_;
  const SubgoalPattern& pattern_;
  std::unordered_set<AnswerId> met_;
  std::unordered_set<TableId> negated_;
  std::vector<AnswerId> waiting_;
  Subgoals subgoals_{StandardOrder{&terms_}};
};

}  // namespace

Hindsight FindBddHindsight(Program& program, Context& context, std::span<const AnswerId> answers,
                           const SubgoalPattern& pattern) {
  const Evidence evidence(program, context);
  std::vector<Event> conditions = evidence.Conditions();
  conditions.push_back({.answers = {answers.begin(), answers.end()}});
  Hindsight hindsight{evidence.EachAndAny(answers).back(), {}};
  if (hindsight.value.IsZero()) return hindsight;

  std::vector<Event> events;
  for (auto& [goal, event] : SubgoalFinder(program.GetMachine(), pattern).Run(answers)) {
    hindsight.subgoals.push_back({goal, 0, {}});
    events.push_back(std::move(event));
  }
  const JointProbabilities weighed = dynamic_cast<BddSemiring&>(*context.semiring).Weigh(events, conditions);
  for (size_t i = 0; i < events.size(); ++i) hindsight.subgoals[i].uses = weighed.Conditional(i).Value();
  return hindsight;
}

}  // namespace pvm
