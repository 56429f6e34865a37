#include "semirings/summed_hindsight.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "semirings/base/factor_goals.h"
#include "semirings/gauss/inside_outside.h"
#include "semirings/graph/ground_program.h"
#include "semirings/interface/task_semiring.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// Sums what the outside pass reports by the instance of the pattern that it matches.
class SubgoalCollector : public Expectations {
 public:
  SubgoalCollector(Machine& machine, const SubgoalPattern& pattern)
      : machine_(machine),
        terms_(machine.GetTerms()),
        pattern_(pattern),
        limit_(machine.component_limit.value),
        freezer_(terms_) {}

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

  Instances Finish() {
    reals_.clear();
    for (const auto& [factor, weight] : outcomes_) {
      const Trial trial(terms_);
      Collect(machine_.GetChoices().Describe(terms_, factor), weight, {});
    }
    if (!subgoals_.mixtures.empty()) subgoals_.mixtures.resize(subgoals_.count);
    for (gauss::Components& mixture : subgoals_.mixtures) mixture.SortAndMerge();
    subgoals_.Sort(terms_);
    return std::move(subgoals_);
  }

 private:
  // `moments` are those of `reals_`, which may also hold observed numbers. A pattern cannot observe a real variable.
  void Collect(Cell goal, double weight, Moments moments) {
    if (!pattern_.Match(goal)) return;
    if (std::ranges::any_of(reals_, [](Cell real) { return Deref(real) != real; })) return;
    const size_t row = rows_.Find(freezer_);
    places_.resize(freezer_.RealCount());
    for (size_t place = 0; place < reals_.size(); ++place) {
      if (const Cell mark = Deref(reals_[place]); mark.Is(Meta::kRealMark)) places_[mark.High()] = place;
    }
    freezer_.Reset();

    subgoals_.masses.resize(subgoals_.count);
    subgoals_.masses[row] += Probability(weight);
    if (places_.empty()) return;
    subgoals_.mixtures.resize(subgoals_.count);
    gauss::AddWithin(subgoals_.mixtures[row], Select(goal, weight, moments), limit_);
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

  Instances subgoals_;
  InstanceRows rows_{pattern_.Variables(), subgoals_};
  // Outcomes are many and alike, so they are summed before they become terms.
  std::vector<std::pair<Factor, double>> outcomes_;
  absl::flat_hash_map<std::pair<OutcomeId, uint64_t>, size_t> outcome_index_;

  std::vector<Cell> reals_;
  std::vector<size_t> places_;  // in `reals_`, of the real variables that are shown
  std::vector<double> selected_;
};

}  // namespace

Instances SummedHindsight(Machine& machine, TableId table, const SubgoalPattern& pattern) {
  const Tables& tables = machine.GetTables();
  const std::vector<AnswerId> answers = tables.AnswersOf(table);
  if (answers.empty()) return {};
  SubgoalCollector collector(machine, pattern);
  const GroundProgram graph(machine, answers, [&](AnswerId each) { return SumsProducts(tables, each); });
  graph.RequirePlainSums();
  InsideOutside passes(machine);
  passes.Inside(graph);
  passes.Outside(1, collector, InsideOutside::Detail::kComponents);
  return collector.Finish();
}

}  // namespace pvm
