#include "semirings/subgoal_uses.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "semirings/base/factors.h"
#include "semirings/circuit/circuit_values.h"
#include "semirings/fold/folding.h"
#include "semirings/gauss/inside_outside.h"
#include "semirings/graph/ground_program.h"
#include "semirings/interface/task_semiring.h"
#include "semirings/ranked_derivations.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// Sums what a pass reports by the instance of the pattern that it matches.
class SubgoalCollector : public Expectations {
 public:
  SubgoalCollector(Machine& machine, const SubgoalPattern& pattern, bool has_real_variables)
      : machine_(machine),
        terms_(machine.GetTerms()),
        pattern_(pattern),
        unread_columns_(pattern.UnreadColumns()),
        has_real_variables_(has_real_variables),
        limit_(machine.component_limit.value),
        freezer_(terms_) {}

  void OnAnswer(AnswerId answer, double weight, Moments reals) override {
    if (!pattern_.Wants(answer)) return;
    const Trial trial(terms_);
    reals_.clear();
    const Cell goal = machine_.GetTables().GoalOf(answer, &reals_, unread_columns_);
    const std::span<const Cell> plain = machine_.GetTables().PlainVariablesOfGoal();
    for (size_t k = 0; reals_.size() < reals.mean.size(); ++k) {
      const bool is_real = reals.mean[reals_.size()] != Aliases::kOther && k < plain.size() && !plain[k].IsNone();
      reals_.push_back(is_real ? terms_.NewRealVariable() : atoms::kNil);
      if (is_real) terms_.Bind(plain[k], reals_.back());
    }
    const Tables& tables = machine_.GetTables();
    Collect(goal, weight, reals, [&](uint32_t variable) {
      return SemiringOf(*tables.ContextOf(tables[answer].table)).IsMissing(answer, variable);
    });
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
    const Distribution& distribution = *machine_.GetChoices()[factor.Choice()].distribution;
    for (size_t at = 1; at < factor.Payload().size(); ++at) {
      const Operand operand = factor.OperandAt(at);
      reals_.push_back(operand.IsVariable() ? terms_.NewRealVariable()
                                            : OutcomeTerm(terms_, distribution, operand.Number()));
    }
    Collect(DensityGoal(machine_, factor, reals_), weight, outcome,
            [&](uint32_t /*variable*/) { return !has_real_variables_ || distribution.IsObservedOnly(); });
  }

  Instances Finish() {
    reals_.clear();
    for (const auto& [factor, weight] : outcomes_) {
      const Trial trial(terms_);
      Collect(machine_.GetChoices().Describe(terms_, factor), weight, {}, [](uint32_t /*variable*/) { return false; });
    }
    if (!subgoals_.mixtures.empty()) subgoals_.mixtures.resize(subgoals_.count);
    for (FlatMixture& mixture : subgoals_.mixtures) mixture.SortAndMerge();
    subgoals_.Sort(terms_);
    return std::move(subgoals_);
  }

 private:
  // `moments` are those of `reals_`, which may also hold observed numbers. A pattern cannot observe a real variable.
  template <class IsMissing>
  void Collect(Cell goal, double weight, Moments moments, IsMissing is_missing) {
    if (!pattern_.Match(goal)) return;
    if (std::ranges::any_of(reals_, [](Cell real) { return Deref(real) != real; })) return;
    const size_t row = rows_.Find(freezer_);
    places_.resize(freezer_.RealCount());
    for (uint32_t place = 0; place < reals_.size(); ++place) {
      if (const Cell mark = Deref(reals_[place]); mark.Is(Meta::kRealMark)) places_[mark.High()] = place;
    }
    freezer_.Reset();

    subgoals_.masses.resize(subgoals_.count);
    subgoals_.masses[row] += Probability(weight);
    if (places_.empty()) return;
    if (std::ranges::any_of(places_, is_missing)) RefuseMissingOutcome(machine_, goal);
    subgoals_.mixtures.resize(subgoals_.count);
    gauss::AddWithin(subgoals_.mixtures[row], Select(goal, weight, moments), limit_);
  }

  ComponentView Select(Cell goal, double weight, Moments moments) {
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
  uint64_t unread_columns_;
  bool has_real_variables_;
  size_t limit_;
  Freezer freezer_;

  Instances subgoals_;
  InstanceRows rows_{pattern_.Variables(), subgoals_};
  // Outcomes are many and alike, so they are summed before they become terms.
  std::vector<std::pair<Factor, double>> outcomes_;
  absl::flat_hash_map<std::pair<OutcomeId, uint64_t>, size_t> outcome_index_;

  std::vector<Cell> reals_;
  std::vector<uint32_t> places_;  // in `reals_`, of the real variables that are shown
  std::vector<double> selected_;
};

// False if the derivations do not fold.
bool ReportFolded(Machine& machine, TableId table, const SubgoalPattern& pattern, Expectations& expectations) {
  em::OutcomeWeights weights;
  em::Folding::Watch watch = {pattern};
  em::Folding folding(machine, weights, &watch);
  if (!folding.Fold(table)) return false;
  std::vector<Probability> densities;
  densities.reserve(watch.densities.size());
  for (const Factor density : watch.densities) {
    densities.push_back(ProbabilityOfFactor(machine, density, machine.GetTables().ContextOf(table)->semiring->Name()));
  }
  const std::vector<Probability> given = weights.Evaluate(em::Parameters::Of(machine.GetChoices()).probabilities);
  const NodeId root = folding.GetCircuit().LastNode();
  CircuitValues values(folding.GetCircuit(), std::span(given).subspan(Circuit::kFirstWeight), Combine::kSum, densities);
  if (values.ValueOf(root).IsZero()) return true;
  values.Differentiate(root);
  for (const auto& [answer, node] : watch.answers) {
    machine.Poll();
    if (const double uses = values.UsesOfNode(node).Value(); uses != 0) expectations.OnAnswer(answer, uses, {});
  }
  for (const auto& [outcome, node] : watch.outcomes) {
    if (const double uses = values.UsesOfNode(node).Value(); uses != 0) expectations.OnOutcome(outcome, uses);
  }
  return true;
}

void ReportWhole(Machine& machine, std::span<const AnswerId> answers, Expectations& expectations) {
  const GroundProgram graph(machine, answers, [&](AnswerId each) { return SumsProducts(machine.GetTables(), each); });
  graph.RequirePlainSums();
  InsideOutside passes(machine);
  passes.Inside(graph);
  passes.Outside(1, expectations, InsideOutside::Detail::kComponents);
}

// An answer may be used many times over, so it hands its uses down only when all its users have.
void ReportBest(Machine& machine, Context& context, std::span<const AnswerId> answers, Expectations& expectations) {
  const auto mass_of = [&](const AnswerId& answer) { return context.semiring->Mass({&answer, 1}); };
  const AnswerId best = *std::ranges::max_element(answers, std::less<>(), mass_of);
  if (mass_of(best).IsZero()) return;
  const RankedDerivations ranked(machine, context);
  struct Count {
    size_t users = 0;
    double uses = 0;
  };
  absl::flat_hash_map<AnswerId, Count> counts = {{best, {0, 1}}};
  std::vector<AnswerId> waiting = {best};
  const auto take_steps = [&] {
    machine.Poll();
    const AnswerId answer = waiting.back();
    waiting.pop_back();
    return ranked.StepsOf({answer});
  };
  while (!waiting.empty()) {
    for (const auto [factor, rank] : take_steps()) {
      if (factor.Kind() == FactorKind::kAnswer && counts[factor.Answer()].users++ == 0)
        waiting.push_back(factor.Answer());
    }
  }
  for (waiting = {best}; !waiting.empty();) {
    const double uses = counts[waiting.back()].uses;
    expectations.OnAnswer(waiting.back(), uses, {});
    for (const auto [factor, rank] : take_steps()) {
      if (factor.Kind() == FactorKind::kOutcome) expectations.OnOutcome(factor, uses);
      if (factor.Kind() == FactorKind::kForeignAnswer) expectations.OnAnswer(factor.Answer(), uses, {});
      if (factor.Kind() == FactorKind::kDensity && expectations.WantsDensities())
        expectations.OnDensity(factor, uses, {});
      if (factor.Kind() != FactorKind::kAnswer) continue;
      Count& count = counts[factor.Answer()];
      count.uses += uses;
      if (--count.users == 0) waiting.push_back(factor.Answer());
    }
  }
}

}  // namespace

Instances SubgoalUses(Machine& machine, TableId table, const SubgoalPattern& pattern) {
  const std::vector<AnswerId> answers = machine.GetTables().AnswersOf(table);
  if (answers.empty()) return {};
  Context& context = *machine.GetTables().ContextOf(table);
  SubgoalCollector collector(machine, pattern, context.traits.has_real_variables);
  if (SemiringOf(context).Properties().explains) {
    ReportBest(machine, context, answers, collector);
  } else if (!ReportFolded(machine, table, pattern, collector)) {
    ReportWhole(machine, answers, collector);
  }
  return collector.Finish();
}

}  // namespace pvm
