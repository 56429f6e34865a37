#include "semirings/bdd_solution.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "semirings/bdd.h"
#include "semirings/compile/compile.h"
#include "semirings/form_solution.h"
#include "semirings/subgoal_events.h"
#include "semirings/table_solution.h"
#include "semirings/worlds/gradient.h"
#include "semirings/worlds/search.h"

namespace pvm {
namespace {

class BddSolution final : public Solution {
 public:
  BddSolution(Machine& machine, Context& context, std::span<const TableId> goals, std::span<const Condition> evidence)
      : machine_(machine), context_(context), semiring_(static_cast<BddSemiring&>(*context.semiring)) {
    for (const Condition& condition : evidence) {
      conditions_.push_back(
          {.answers = machine.GetTables().AnswersOf(condition.table), .is_negated = condition.is_negated});
    }
    for (const TableId table : goals) {
      Goal& goal = goals_.emplace_back();
      goal.values.answers = AnswersInOrder(machine, table, goal.answers);
    }
  }

  bool IsEvidencePossible() override {
    if (!is_possible_) WeighGoals();
    return is_possible_.value_or(false);
  }

  bool MayEvidenceHold() override {
    if (!context_.options.takes_zero_outcomes) return IsEvidencePossible();
    bdd::Question question = Ground(machine_, {}, conditions_, {.is_parametric = true}).question;
    for (uint32_t leaf = 0; leaf < question.formula.OutcomeCount(); ++leaf) {
      question.formula.SetWeight(leaf, Probability::One());
    }
    return !bdd::Compile(question, poll_).Weigh(question).given.IsZero();
  }

  const Instances& AnswersOf(size_t index) override { return goals_[index].values.answers; }

  GoalValues ValuesOf(size_t index, const std::vector<bool>& /*is_named*/) override {
    if (!is_possible_) WeighGoals();
    return goals_[index].values;
  }

  std::vector<Derivative> GradientOf(size_t index, size_t answer) override {
    const std::vector<AnswerId>& answers = goals_[index].answers;
    return GradientOfEvent(machine_, {answers.empty() ? answers : std::vector{answers[answer]}}, conditions_);
  }

  std::unique_ptr<ParametricMass> ParametricMassOf(std::optional<size_t> index) override {
    std::vector<Event> conditions = conditions_;
    if (index) conditions.push_back({.answers = goals_[*index].answers});
    return CompileParametricMass(machine_, conditions);
  }

  BestWorld BestWorldOf(Search search, std::span<const double> utilities) override {
    std::vector<Event> events;
    std::vector<double> earnings;
    for (size_t index = 0; index < goals_.size(); ++index) {
      for (const AnswerId answer : goals_[index].answers) events.push_back({.answers = {answer}});
      if (!utilities.empty()) earnings.resize(events.size(), utilities[index]);
    }
    return SearchWorlds(machine_, search, events, conditions_, earnings);
  }

  Instances HindsightOf(size_t index, const SubgoalPattern& pattern) override {
    const Goal& goal = goals_[index];
    Instances subgoals;
    if (!IsEvidencePossible() || goal.values.mass.IsZero()) return subgoals;
    const std::vector<Event> events = SubgoalEvents(machine_, context_, goal.answers, pattern, subgoals);
    std::vector<Event> conditions = conditions_;
    conditions.push_back({.answers = goal.answers});
    const JointProbabilities weighed = semiring_.Weigh(events, conditions);
    for (size_t row = 0; row < events.size(); ++row) subgoals.masses.push_back(weighed.Conditional(row));
    subgoals.Sort(machine_.GetTerms());
    return subgoals;
  }

 private:
  struct Goal {
    GoalValues values;
    std::vector<AnswerId> answers;  // by row
  };

  // Together the goals share the work on their evidence, but may be too wide where each alone is not. So after each
  // failure they are taken one by one, for a few times as long as that failure took.
  void WeighGoals() {
    constexpr size_t kMostRounds = 4;
    constexpr uint64_t kShareOfSingles = 4;
    std::span<Goal> rest = goals_;
    for (size_t rounds = 1; rest.size() > 1 && rounds <= kMostRounds; ++rounds) {
      polls_ = 0;
      if (Weigh(rest, rounds)) return;
      const uint64_t allowance = (1 + kShareOfSingles) * polls_;
      for (; rest.size() > 1 && polls_ < allowance; rest = rest.subspan(1)) Weigh(rest.first(1), std::nullopt);
    }
    for (; rest.size() > 1; rest = rest.subspan(1)) Weigh(rest.first(1), std::nullopt);
    Weigh(rest, std::nullopt);
  }

  // False if it takes more than so many rounds.
  bool Weigh(std::span<Goal> goals, std::optional<size_t> rounds) {
    std::vector<Event> events;
    for (const Goal& goal : goals) {
      for (const AnswerId answer : goal.answers) events.push_back({.answers = {answer}});
      if (goal.answers.size() != 1) events.push_back({.answers = goal.answers});
    }
    const bdd::Question question = Ground(machine_, events, conditions_).question;
    const std::optional<JointProbabilities> found = bdd::TryWeigh(question, rounds, poll_);
    if (!found) return false;
    const JointProbabilities& weighed = *found;
    is_possible_ = !weighed.given.IsZero();
    if (weighed.given.IsZero()) return true;
    size_t event = 0;
    for (Goal& goal : goals) {
      std::vector<Probability>& masses = goal.values.answers.masses;
      while (masses.size() < goal.answers.size()) masses.push_back(weighed.Conditional(event++));
      goal.values.mass = masses.size() == 1 ? masses.front() : weighed.Conditional(event++);
    }
    return true;
  }

  Machine& machine_;
  Context& context_;
  BddSemiring& semiring_;
  std::vector<Event> conditions_;
  std::vector<Goal> goals_;
  std::optional<bool> is_possible_;  // known once the goals are weighed
  uint64_t polls_ = 0;               // a measure of work
  std::function<void()> poll_ = [this] {
    ++polls_;
    machine_.Poll();
  };
};

}  // namespace

std::unique_ptr<Solution> WeighWorlds(Machine& machine, Context& context, std::span<const TableId> goals,
                                      std::span<const Condition> evidence) {
  return WithForms(std::make_unique<BddSolution>(machine, context, goals, evidence), machine, context, goals, evidence);
}

}  // namespace pvm
