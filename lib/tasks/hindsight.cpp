#include "lib/tasks/hindsight.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/program/program.h"
#include "lib/tasks/bdd_hindsight.h"
#include "lib/tasks/factor_goals.h"
#include "lib/tasks/gauss_report.h"
#include "semirings/gauss/inside_outside.h"
#include "semirings/graph/ground_program.h"
#include "semirings/registry.h"
#include "vm/arithmetic/order.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"
#include "vm/terms/hash_slots.h"
#include "vm/terms/local_hash.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// Sums what the outside pass reports by the instance of the pattern that it matches.
class SubgoalCollector : public Expectations {
 public:
  SubgoalCollector(Machine& machine, const SubgoalPattern& pattern, size_t expected_count)
      : machine_(machine),
        terms_(machine.GetTerms()),
        pattern_(pattern),
        limit_(machine.component_limit.value),
        freezer_(terms_) {
    subgoals_.reserve(expected_count);
  }

  void OnAnswer(AnswerId answer, double weight, Moments reals) override {
    if (!pattern_.Wants(answer)) return;
    const Trial trial(terms_);
    reals_.clear();
    Collect(machine_.GetTables().GoalOf(answer, &reals_), weight, reals);
  }

  void OnOutcome(Factor factor, double weight) override {
    if (!pattern_.Wants(factor.Outcome())) return;
    const auto [known, is_new] = outcome_index_.try_emplace({factor.Outcome(), factor.Name().bits}, outcomes_.size());
    if (is_new) outcomes_.emplace_back(factor, 0);
    outcomes_[known->second].second += weight;
  }

  bool WantsDensities() const override { return pattern_.WantsSwitches(); }

  void OnDensity(Factor factor, double weight, Moments outcome) override {
    const Trial trial(terms_);
    reals_.clear();
    for (size_t at = 1; at < factor.Payload().size(); ++at) {
      const Operand operand = factor.OperandAt(at);
      reals_.push_back(operand.IsVariable() ? terms_.NewRealVariable() : terms_.Float(operand.Number()));
    }
    Collect(DensityGoal(machine_, factor, reals_), weight, outcome);
  }

  std::vector<Hindsight::Subgoal> Finish() {
    reals_.clear();
    for (const auto& [factor, weight] : outcomes_) {
      const Trial trial(terms_);
      Collect(machine_.GetChoices().Describe(terms_, factor), weight, {});
    }
    for (Hindsight::Subgoal& subgoal : subgoals_) subgoal.reals.SortAndMerge();
    const auto precedes = [&](const Hindsight::Subgoal& left, const Hindsight::Subgoal& right) {
      return CompareTerms(terms_, left.goal, right.goal, RealOrder::kByAge) < 0;
    };
    // A series arrives in order, from one end or the other.
    if (subgoals_.size() > 1 && precedes(subgoals_.back(), subgoals_.front())) std::ranges::reverse(subgoals_);
    if (!std::ranges::is_sorted(subgoals_, precedes)) std::ranges::sort(subgoals_, precedes);
    return std::move(subgoals_);
  }

 private:
  // `moments` are those of `reals_`, which may also hold observed numbers. A pattern cannot observe a real variable.
  void Collect(Cell goal, double weight, Moments moments) {
    if (!pattern_.Match(goal)) return;
    if (std::ranges::any_of(reals_, [](Cell real) { return Deref(real) != real; })) return;
    const Cell frozen = freezer_.Freeze(pattern_.Shown());
    places_.resize(freezer_.RealCount());
    for (size_t place = 0; place < reals_.size(); ++place) {
      if (const Cell mark = Deref(reals_[place]); mark.Is(Meta::kRealMark)) places_[mark.High()] = place;
    }
    freezer_.Reset();

    uint32_t& number = subgoal_numbers_.Place(LocalHash(0, PositionOf(frozen)),
                                              [&](uint32_t other) { return subgoals_[other - 1].goal == frozen; });
    if (number == 0) {
      subgoals_.emplace_back().goal = frozen;
      number = static_cast<uint32_t>(subgoals_.size());
    }
    Hindsight::Subgoal& subgoal = subgoals_[number - 1];
    subgoal.uses += weight;
    if (!places_.empty()) subgoal.reals.AddWithin(Select(goal, weight, moments), limit_);
  }

  gauss::Component Select(Cell goal, double weight, Moments moments) {
    if (moments.gamma.shape != 0) return {weight, {}, {}, moments.gamma};
    selected_.clear();
    for (const size_t i : places_) selected_.push_back(moments.mean[i]);
    if (std::ranges::any_of(selected_, [](double mean) { return std::isnan(mean); })) {
      throw ModelError(
          "hindsight cannot give the distribution of a variable of " + Show(terms_, goal) +
          " that depends on a Gamma outcome and on evidence or another variable: write `_` for it in the pattern");
    }
    for (const size_t i : places_) {
      for (const size_t j : places_) selected_.push_back(moments.covariance[i * moments.mean.size() + j]);
    }
    return {weight, std::span(selected_).first(places_.size()), std::span(selected_).subspan(places_.size())};
  }

  Machine& machine_;
  Terms& terms_;
  const SubgoalPattern& pattern_;
  size_t limit_;
  Freezer freezer_;

  std::vector<Hindsight::Subgoal> subgoals_;
  HashSlots subgoal_numbers_;  // from 1
  // Outcomes are many and alike, so they are summed before they become terms.
  std::vector<std::pair<Factor, double>> outcomes_;
  absl::flat_hash_map<std::pair<OutcomeId, uint64_t>, size_t> outcome_index_;

  std::vector<Cell> reals_;
  std::vector<size_t> places_;  // in `reals_`, of the real variables that are shown
  std::vector<double> selected_;
};

void FillEntry(Terms& terms, const NamedGoal& pattern, const Hindsight::Subgoal& subgoal, Thawer& thawer,
               QueryAnswer& entry) {
  const Trial trial(terms);
  thawer.Reset();
  const Cell goal = thawer.Thaw(subgoal.goal);
  std::vector<std::string> real_names;
  entry.goal = InstanceText(terms, pattern, goal, thawer.Reals(), &real_names);
  entry.value = ProbabilityValue(Probability(subgoal.uses));
  if (!real_names.empty()) entry.mixture = MixtureOf(subgoal.reals, std::move(real_names));
  for (const auto& [name, variable] : pattern.variables) {
    const Cell value = Deref(variable);
    if (value.IsRealVariable() || (value.IsCompound() && HasRealVariable(terms, value))) continue;
    entry.bindings.emplace_back(terms.Text(name), value.IsSmallInt() ? IntegerText(value) : GoalText(terms, value, {}));
  }
}

}  // namespace

Hindsight FindHindsight(Program& program, std::span<const AnswerId> answers, Cell pattern, Cell kept) {
  Machine& machine = program.GetMachine();
  const SubgoalPattern subgoals(machine, pattern, kept);
  if (answers.empty()) return {};
  Context& context = *machine.GetTables().ContextOf(machine.GetTables()[answers.front()].table);
  if (context.traits.needs_named_choices) {
    return FindBddHindsight(program, context, answers, subgoals);
  }
  const GroundProgram graph(machine, answers, [&](AnswerId each) { return SumsProducts(machine.GetTables(), each); });
  graph.RequirePlainSums();
  InsideOutside passes(machine);
  const Probability value = passes.Inside(graph);
  SubgoalCollector collector(machine, subgoals, graph.Nodes().size());
  passes.Outside(1, collector, InsideOutside::Detail::kComponents);
  return {value, collector.Finish()};
}

std::vector<QueryAnswer> ReportHindsight(const SolvedQuery& solved) {
  Terms& terms = solved.machine.GetTerms();
  const NamedGoal pattern = solved.settings.hindsight.value_or(NamedGoal());
  Cell named = atoms::kNil;
  for (const VariableName& variable : pattern.variables) named = terms.Cons(variable.variable, named);
  const Hindsight hindsight = FindHindsight(solved.program, solved.answers, pattern.goal, named);
  if (hindsight.subgoals.empty() && !hindsight.value.IsZero()) {
    solved.machine.Report(Machine::Severity::kWarning,
                          "no random subgoal of " + GoalText(terms, solved.query.goal, solved.query.variables) +
                              " matches the hindsight pattern " + GoalText(terms, pattern.goal, pattern.variables));
  }
  std::vector<QueryAnswer> entries;
  entries.reserve(hindsight.subgoals.size());
  Thawer thawer(terms);
  for (const Hindsight::Subgoal& subgoal : hindsight.subgoals)
    FillEntry(terms, pattern, subgoal, thawer, entries.emplace_back());
  return entries;
}

}  // namespace pvm
