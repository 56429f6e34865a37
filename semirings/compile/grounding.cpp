#include "semirings/compile/grounding.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <limits>
#include <map>
#include <tuple>

#include "semirings/base/decimals.h"
#include "semirings/base/factors.h"
#include "semirings/compile/interval_mass.h"
#include "semirings/formula/gate_goals.h"
#include "semirings/graph/ground_program.h"
#include "semirings/graph/negations.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"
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

// Reads the derivations of the events' own semiring.
GroundProgram ProgramOf(Machine& machine, std::span<const Event> events, std::span<const Event> conditions,
                        bool reads_certain) {
  const Tables& tables = machine.GetTables();
  std::vector<AnswerId> roots;
  for (const auto& list : {conditions, events}) {
    for (const Event& event : list) {
      roots.insert(roots.end(), event.answers.begin(), event.answers.end());
      for (const Factor factor : event.factors) {
        if (factor.Kind() == FactorKind::kNegation) {
          std::ranges::copy(tables.AnswersOf(factor.Table()), std::back_inserter(roots));
        } else if (factor.Kind() == FactorKind::kAnswer || factor.Kind() == FactorKind::kForeignAnswer) {
          roots.push_back(factor.Answer());
        }
      }
    }
  }
  return {machine, roots, [&](AnswerId answer) {
            return tables.ContextOf(tables[answer].table)->traits.needs_named_choices &&
                   (reads_certain || !tables[answer].semiring_flag);
          }};
}

class Grounder {
 public:
  Grounder(const GroundProgram& program, const GroundingOptions& options)
      : program_(program),
        options_(options),
        machine_(program.GetMachine()),
        tables_(machine_.GetTables()),
        choices_(machine_.GetChoices()),
        node_gates_(program.Nodes().size(), bdd::kNoGate) {}

  Grounding Run(std::span<const Event> events, std::span<const Event> conditions) && {
    bdd::Question& question = result_.question;
    for (const Event& condition : conditions) question.conditions.push_back(GateOf(condition));
    for (const Event& event : events) question.events.push_back(GateOf(event));
    for (size_t i = 0; i < nodes_.size(); ++i) DefineNode(nodes_[i]);  // NOLINT: the list grows while it is read
    for (const auto& [draw, bodies] : bodies_) draws_[draw].body = Combine(GateKind::kOr, bodies);
    DefineTests();
    question.machine = &machine_;
    return std::move(result_);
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
    const uint32_t node = program_.NodeOf(answer);
    if (node_gates_[node] == bdd::kNoGate) {
      node_gates_[node] = formula_.Reserve();
      nodes_.push_back(node);
    }
    return node_gates_[node];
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
        return IntervalGate(factor);
      case FactorKind::kOutcome: {
        const ChoiceId choice = choices_[factor.Outcome()].choice;
        const double index =
            static_cast<uint32_t>(factor.Outcome()) - static_cast<uint32_t>(choices_[choice].first_outcome);
        return TestGate(choice, factor.Name(), index, index + 1);
      }
      default:
        RefuseFactor(machine_, factor, "bdd");
    }
  }

  GateId Combine(GateKind kind, std::span<const GateId> inputs) {
    return inputs.size() == 1 ? inputs.front() : formula_.Add(kind, inputs);
  }

  GateId IntervalGate(Factor test) {
    if (options_.leaves_tests_open) return result_.open_tests.emplace_back(OpenTest{test, formula_.Reserve()}).gate;
    const Choice& choice = choices_[test.Choice()];
    const bool has_one_value = Arg(Arg(test.Name(), 0), 1) == atoms::kNil;
    if (!has_one_value || choice.kind != Choice::Kind::kContinuous ||
        choice.distribution->family == Distribution::Family::kMultivariate) {
      throw ModelError("only a plain query can weigh a test on a real switch or on several continuous values",
                       choice.location);
    }
    return TestGate(test.Choice(), test.Name(), test.OperandAt(1).Number(), test.OperandAt(2).Number());
  }

  GateId NegationGate(TableId table) {
    const auto [entry, is_new] = negation_gates_.try_emplace(table);
    if (is_new) entry->second = GateOf(Event{.answers = tables_.AnswersOf(table), .is_negated = true});
    return entry->second;
  }

  GateId ForeignGate(AnswerId answer) {
    const uint32_t node = program_.NodeOf(answer);
    GateId& gate = node_gates_[node];
    if (gate != bdd::kNoGate) return gate;
    // A goal whose table was discarded and made again is still one draw.
    const Trial trial(machine_.GetTerms());
    const auto [known, is_new] =
        foreign_gates_.try_emplace(Freezer(machine_.GetTerms()).Freeze(tables_.GoalOf(answer)).bits);
    if (!is_new) return gate = known->second;
    const Probability mass = program_.ConstantOf(program_.Nodes()[node]);
    if (ExceedsOne(mass)) {
      throw ModelError(Show(machine_.GetTerms(), tables_.GoalOf(answer)) + " has the value " + FloatText(mass.Value()) +
                       ", which bdd cannot take as a probability: make its derivations exclusive, or run it under bdd");
    }
    gate = known->second = formula_.Reserve();
    formula_.DefineTest(gate, AddChoice({Draw::kForeign, {}}, {{mass, ComplementOfAnswer(machine_, answer)}}), 0, 1);
    return gate;
  }

  uint32_t NumberOfDraw(ChoiceId choice, Cell name) {
    const auto [number, is_new] = draw_numbers_.try_emplace({choice, name.bits}, draws_.size());
    if (is_new) draws_.push_back({choice, name});
    return number->second;
  }

  GateId TestGate(ChoiceId choice, Cell name, double low, double high) {
    const uint32_t draw = NumberOfDraw(choice, name);
    const auto [test, is_new] = test_gates_.try_emplace({draw, low, high});
    if (is_new) tests_.push_back({draw, low, high, test->second = formula_.Reserve()});
    return test->second;
  }

  void DefineNode(uint32_t number) {
    machine_.Poll();
    const GroundProgram::Node& node = program_.Nodes()[number];
    if (node.is_constant) return formula_.Define(node_gates_[number], GateKind::kAnd, {});
    const GateId first_new_gate = formula_.GateCount();
    disjuncts_.clear();
    for (const Derivation derivation : program_.EdgesOf(node)) {
      conjuncts_.clear();
      for (const Factor factor : derivation) {
        if (options_.wants_body && factor.Kind() == FactorKind::kOutcome) NoteBody(factor);
        if (options_.is_parametric || !HoldsAlways(machine_, factor)) conjuncts_.push_back(GateOf(factor));
      }
      disjuncts_.push_back(Combine(GateKind::kAnd, conjuncts_));
    }
    formula_.Define(node_gates_[number], GateKind::kOr, disjuncts_);
    std::vector<AnswerId>& answers = result_.question.answers;
    answers.resize(first_new_gate, AnswerId::kNone);
    answers.resize(formula_.GateCount(), node.answer);  // the gate of another answer gets its own when it is defined
    answers[node_gates_[number]] = node.answer;
  }

  // A clause chooses its head last, so its body is the factors before.
  void NoteBody(Factor head) {
    const ChoiceId choice = choices_[head.Outcome()].choice;
    if (!options_.wants_body(choice)) return;
    std::vector<GateId>& bodies = bodies_[NumberOfDraw(choice, head.Name())];
    const auto is_known = [&](GateId body) {
      return conjuncts_.size() == 1
                 ? body == conjuncts_.front()
                 : formula_[body].kind == GateKind::kAnd && std::ranges::equal(formula_.InputsOf(body), conjuncts_);
    };
    if (std::ranges::none_of(bodies, is_known)) bodies.push_back(Combine(GateKind::kAnd, conjuncts_));
  }

  uint32_t AddChoice(const Draw& draw, std::span<const Probability> weights) {
    result_.draws.push_back(draw);
    result_.outcomes.resize(formula_.OutcomeCount() + weights.size(), Grounding::kOthers);
    return formula_.AddChoice(weights);
  }

  void DefineTests() {
    std::ranges::sort(tests_, {}, [](const DrawTest& test) { return std::pair(test.draw, test.low); });
    for (auto first = tests_.begin(); first != tests_.end();) {
      machine_.Poll();
      const auto last =
          std::find_if(first, tests_.end(), [&](const DrawTest& test) { return test.draw != first->draw; });
      const Draw& draw = draws_[first->draw];
      if (choices_[draw.choice].kind == Choice::Kind::kContinuous) {
        DefineIntervals(draw, {first, last});
      } else {
        DefineOutcomes(draw, {first, last});
      }
      first = last;
    }
  }

  void DefineOutcomes(const Draw& draw, std::span<const DrawTest> tests) {
    weights_.clear();
    probabilities_.clear();
    if (choices_[draw.choice].kind == Choice::Kind::kAnnotated)
      bdd::NoteValuePlace(result_.question, choices_.OutcomesOf(draw.choice));
    Probability untested;
    for (const Outcome& outcome : choices_.OutcomesOf(draw.choice)) {
      if (weights_.size() < tests.size() && tests[weights_.size()].low == static_cast<double>(probabilities_.size())) {
        weights_.emplace_back(outcome.probability);
        result_.outcomes.push_back(choices_[draw.choice].OutcomeAt(probabilities_.size()));
      } else {
        untested += Probability(outcome.probability);
      }
      probabilities_.push_back(outcome.probability);
    }
    weights_.push_back(untested + Probability(RemainderOf(probabilities_)));
    const uint32_t choice = AddChoice(draw, weights_);
    for (uint32_t i = 0; i < tests.size(); ++i) formula_.DefineTest(tests[i].gate, choice, i, i + 1);
  }

  void DefineIntervals(const Draw& draw, std::span<const DrawTest> tests) {
    const Distribution& distribution = *choices_[draw.choice].distribution;
    std::vector<double> cuts{-kInfinity, kInfinity};
    for (const DrawTest& test : tests) cuts.insert(cuts.end(), {test.low, test.high});
    std::ranges::sort(cuts);
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
    weights_.clear();
    for (size_t i = 1; i < cuts.size(); ++i) weights_.push_back(IntervalMass(distribution, cuts[i - 1], cuts[i]));
    const uint32_t choice = AddChoice(draw, weights_);
    const auto cell = [&](double cut) {
      return static_cast<uint32_t>(std::ranges::lower_bound(cuts, cut) - cuts.begin());
    };
    for (const DrawTest& test : tests) formula_.DefineTest(test.gate, choice, cell(test.low), cell(test.high));
  }

  const GroundProgram& program_;
  const GroundingOptions& options_;
  Machine& machine_;
  const Tables& tables_;
  Choices& choices_;
  Grounding result_;
  bdd::Formula& formula_ = result_.question.formula;

  std::vector<uint32_t> nodes_;  // in the order met
  std::vector<GateId> node_gates_;
  absl::flat_hash_map<TableId, GateId> negation_gates_;
  absl::flat_hash_map<uint64_t, GateId> foreign_gates_;  // by frozen goal
  std::vector<Draw> draws_;
  absl::flat_hash_map<std::pair<ChoiceId, uint64_t>, uint32_t> draw_numbers_;
  std::map<uint32_t, std::vector<GateId>> bodies_;  // by draw
  absl::flat_hash_map<std::tuple<uint32_t, double, double>, GateId> test_gates_;
  std::vector<DrawTest> tests_;

  std::vector<GateId> disjuncts_;
  std::vector<GateId> conjuncts_;
  std::vector<Probability> weights_;
  std::vector<double> probabilities_;
};

}  // namespace

Grounding Ground(Machine& machine, std::span<const Event> events, std::span<const Event> conditions,
                 const GroundingOptions& options) {
  const GroundProgram program = ProgramOf(machine, events, conditions, options.is_parametric);
  return Grounder(program, options).Run(events, conditions);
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
