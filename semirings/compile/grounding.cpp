#include "semirings/compile/grounding.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <limits>
#include <tuple>

#include "semirings/base/factors.h"
#include "semirings/compile/interval_mass.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

using bdd::GateId;
using bdd::GateKind;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

// A test on one draw of a choice: that its value lies in [low, high), or for a discrete one that it is outcome `low`.
struct DrawTest {
  uint32_t draw;
  double low;
  double high;
  GateId gate;
};

// What probabilities that sum to `total` leave to "none". A difference that rounding explains is no outcome.
Probability Remainder(long double total, size_t count) {
  const auto rest = static_cast<double>(1 - total);
  return count > 1 && rest <= std::numeric_limits<double>::epsilon() ? Probability() : Probability(std::max(rest, 0.0));
}

class Grounder {
 public:
  explicit Grounder(Machine& machine)
      : machine_(machine), tables_(machine.GetTables()), choices_(machine.GetChoices()) {}

  bdd::Question Run(std::span<const Event> events, std::span<const Event> conditions) {
    bdd::Question question;
    for (const Event& condition : conditions) question.conditions.push_back(GateOf(condition));
    for (const Event& event : events) question.events.push_back(GateOf(event));
    // The list grows while it is read.
    for (size_t i = 0; i < answers_.size(); ++i) DefineAnswer(answers_[i].first, answers_[i].second);  // NOLINT
    DefineTests();
    question.formula = std::move(formula_);
    return question;
  }

 private:
  GateId GateOf(const Event& event) {
    std::vector<GateId> inputs;
    for (const AnswerId answer : event.answers) inputs.push_back(GateOf(answer));
    for (const Factor factor : event.factors) inputs.push_back(GateOf(factor));
    const GateId any = Combine(GateKind::kOr, inputs);
    return event.is_negated ? formula_.Add(GateKind::kNot, {{any}}) : any;
  }

  GateId GateOf(AnswerId answer) {
    const auto [entry, is_new] = answer_gates_.try_emplace(answer);
    if (is_new) answers_.emplace_back(answer, entry->second = formula_.Reserve());
    return entry->second;
  }

  GateId GateOf(Factor factor) {
    switch (factor.Kind()) {
      case FactorKind::kAnswer:
        return GateOf(factor.Answer());
      case FactorKind::kForeignAnswer:
        return ForeignGate(factor.Answer());
      case FactorKind::kNegation:
        return NegationGate(factor.Table());
      case FactorKind::kInterval:
        return TestGate(factor.Choice(), factor.Name(), factor.OperandAt(1).Number(), factor.OperandAt(2).Number());
      case FactorKind::kOutcome: {
        const ChoiceId choice = choices_[factor.Outcome()].choice;
        const double index =
            static_cast<uint32_t>(factor.Outcome()) - static_cast<uint32_t>(choices_[choice].first_outcome);
        return TestGate(choice, factor.Name(), index, index + 1);
      }
      default:
        RefuseFactor(machine_, factor, BddSemiring::kName);
    }
  }

  GateId Combine(GateKind kind, std::span<const GateId> inputs) {
    return inputs.size() == 1 ? inputs.front() : formula_.Add(kind, inputs);
  }

  GateId NegationGate(TableId table) {
    const auto [entry, is_new] = negation_gates_.try_emplace(table);
    if (is_new) entry->second = GateOf(Event{.answers = tables_.AnswersOf(table), .is_negated = true});
    return entry->second;
  }

  GateId ForeignGate(AnswerId answer) {
    const auto [entry, is_new] = answer_gates_.try_emplace(answer);
    if (!is_new) return entry->second;
    const Probability mass = tables_.ContextOf(tables_[answer].table)->semiring->Mass({&answer, 1});
    if (ExceedsOne(mass)) {
      throw ModelError(Show(machine_.GetTerms(), tables_.GoalOf(answer)) + " has the value " + FloatText(mass.Value()) +
                       ", which bdd cannot take as a probability: make its derivations exclusive, or run it under bdd");
    }
    entry->second = formula_.Reserve();
    formula_.DefineTest(entry->second, formula_.AddChoice({{mass, ComplementOfMass(mass)}}), 0, 1);
    return entry->second;
  }

  GateId TestGate(ChoiceId choice, Cell name, double low, double high) {
    const auto [draw, is_new_draw] = draws_.try_emplace({choice, name.bits}, draw_choices_.size());
    if (is_new_draw) draw_choices_.push_back(choice);
    const auto [test, is_new] = test_gates_.try_emplace({draw->second, low, high});
    if (is_new) tests_.push_back({draw->second, low, high, test->second = formula_.Reserve()});
    return test->second;
  }

  void DefineAnswer(AnswerId answer, GateId gate) {
    machine_.Poll();
    if (tables_[answer].semiring_flag) return formula_.Define(gate, GateKind::kAnd, {});
    tables_.DerivationsOf(answer, derivations_);
    disjuncts_.clear();
    for (const Derivation derivation : derivations_) {
      conjuncts_.clear();
      for (const Factor factor : derivation) {
        if (!HoldsAlways(machine_, factor)) conjuncts_.push_back(GateOf(factor));
      }
      disjuncts_.push_back(Combine(GateKind::kAnd, conjuncts_));
    }
    formula_.Define(gate, GateKind::kOr, disjuncts_);
  }

  void DefineTests() {
    std::ranges::sort(tests_, {}, [](const DrawTest& test) { return std::pair(test.draw, test.low); });
    for (auto first = tests_.begin(); first != tests_.end();) {
      machine_.Poll();
      const auto last =
          std::find_if(first, tests_.end(), [&](const DrawTest& test) { return test.draw != first->draw; });
      const ChoiceId choice = draw_choices_[first->draw];
      if (choices_[choice].kind == Choice::Kind::kContinuous) {
        DefineIntervals(*choices_[choice].distribution, {first, last});
      } else {
        DefineOutcomes(choices_.OutcomesOf(choice), {first, last});
      }
      first = last;
    }
  }

  void DefineOutcomes(std::span<const Outcome> outcomes, std::span<const DrawTest> tests) {
    weights_.clear();
    long double total = 0;
    Probability untested;
    for (size_t index = 0; index < outcomes.size(); ++index) {
      const Probability weight(outcomes[index].probability);
      total += outcomes[index].probability;
      if (weights_.size() < tests.size() && tests[weights_.size()].low == static_cast<double>(index)) {
        weights_.push_back(weight);
      } else {
        untested += weight;
      }
    }
    weights_.push_back(untested + Remainder(total, outcomes.size()));
    const uint32_t choice = formula_.AddChoice(weights_);
    for (uint32_t i = 0; i < tests.size(); ++i) formula_.DefineTest(tests[i].gate, choice, i, i + 1);
  }

  void DefineIntervals(const Distribution& distribution, std::span<const DrawTest> tests) {
    std::vector<double> cuts{-kInfinity, kInfinity};
    for (const DrawTest& test : tests) cuts.insert(cuts.end(), {test.low, test.high});
    std::ranges::sort(cuts);
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
    weights_.clear();
    for (size_t i = 1; i < cuts.size(); ++i) weights_.push_back(IntervalMass(distribution, cuts[i - 1], cuts[i]));
    const uint32_t choice = formula_.AddChoice(weights_);
    const auto cell = [&](double cut) {
      return static_cast<uint32_t>(std::ranges::lower_bound(cuts, cut) - cuts.begin());
    };
    for (const DrawTest& test : tests) formula_.DefineTest(test.gate, choice, cell(test.low), cell(test.high));
  }

  Machine& machine_;
  const Tables& tables_;
  Choices& choices_;
  bdd::Formula formula_;

  std::vector<std::pair<AnswerId, GateId>> answers_;  // in the order met
  absl::flat_hash_map<AnswerId, GateId> answer_gates_;
  absl::flat_hash_map<TableId, GateId> negation_gates_;
  absl::flat_hash_map<std::pair<ChoiceId, uint64_t>, uint32_t> draws_;  // a draw is a choice and a name
  std::vector<ChoiceId> draw_choices_;
  absl::flat_hash_map<std::tuple<uint32_t, double, double>, GateId> test_gates_;
  std::vector<DrawTest> tests_;

  std::vector<Derivation> derivations_;
  std::vector<GateId> disjuncts_;
  std::vector<GateId> conjuncts_;
  std::vector<Probability> weights_;
};

}  // namespace

bdd::Question Ground(Machine& machine, std::span<const Event> events, std::span<const Event> conditions) {
  return Grounder(machine).Run(events, conditions);
}

bool HoldsAlways(Machine& machine, Factor factor) {
  if (factor.Kind() == FactorKind::kAnswer) return machine.GetTables()[factor.Answer()].semiring_flag;
  if (factor.Kind() != FactorKind::kOutcome) return false;
  Choices& choices = machine.GetChoices();
  const Outcome& outcome = choices[factor.Outcome()];
  // A rival of 1e-20 may stand beside an outcome whose probability rounds to 1.
  return outcome.probability == 1 && std::ranges::all_of(choices.OutcomesOf(outcome.choice), [&](const Outcome& other) {
           return &other == &outcome || other.probability == 0;
         });
}

}  // namespace pvm
