#include "semirings/summed_gradient.h"

#include <absl/container/flat_hash_map.h>

#include <array>
#include <optional>
#include <utility>

#include "semirings/base/factors.h"
#include "semirings/circuit/circuit_values.h"
#include "semirings/graph/ground_program.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// A circuit has no cycle and no negation, so each of these is cut: it becomes a weight with the value that the tables
// found. By the chain rule, the derivative by that weight then counts again for the answers behind the cut. So the
// root adds them, each times a weight of its own, and the gradient pass is repeated until those weights settle.
// A negation flips the sign, and so the gains and the losses have a pass each.
class CutCircuit {
 public:
  CutCircuit(Machine& machine, AnswerId answer)
      : machine_(machine),
        tables_(machine.GetTables()),
        answer_(answer),
        semiring_(*tables_.ContextOf(tables_[answer].table)->semiring),
        program_(machine, {&answer, 1}) {
    std::vector<Circuit::Edge> edges;
    for (const GroundProgram::Node& node : program_.Nodes().first(program_.Nodes().size() - 1)) {
      edges.clear();
      for (const Derivation derivation : program_.EdgesOf(node)) edges.push_back(EdgeOf(derivation));
      nodes_.push_back(circuit_.AddSum(edges));
    }
    edges.assign(1, {top_ = AddWeight({}), NodeOf(answer)});
    for (Cut& cut : cuts_) {
      cut.feedback = AddWeight({});
      for (const AnswerId behind : cut.answers) edges.push_back({cut.feedback, NodeOf(behind)});
    }
    root_ = circuit_.AddSum(edges);
  }

  std::vector<Derivative> Gradient() {
    constexpr size_t kMostEdgeVisits = size_t{1} << 31;
    constexpr size_t kMostRounds = 100'000;
    for (size_t round = 0; round < kMostRounds && round * circuit_.EdgeCount() < kMostEdgeVisits; ++round) {
      machine_.Poll();
      const CircuitValues gains = Differentiate(kGain);
      const std::optional<CircuitValues> losses = has_negation_ ? std::optional(Differentiate(kLoss)) : std::nullopt;
      const auto derivatives_by = [&](uint32_t weight) {
        return std::array{gains.DerivativeByWeight(weight),
                          losses ? losses->DerivativeByWeight(weight) : Probability()};
      };
      bool is_settled = true;
      for (Cut& cut : cuts_) {
        std::array<Probability, 2> next = derivatives_by(cut.weight);
        if (cut.is_negation) std::swap(next[kGain], next[kLoss]);
        for (const size_t sign : {kGain, kLoss})
          is_settled &= !(cut.shares[sign] * Probability(1 + 1e-15) < next[sign]);
        cut.shares = next;
      }
      if (!is_settled) continue;
      std::vector<Derivative> gradient;
      for (const auto& [outcome, weight] : outcomes_) {
        const auto [gain, loss] = derivatives_by(weight);
        gradient.push_back({outcome, gain.Value() - loss.Value()});
      }
      return gradient;
    }
    throw ModelError("the gradient of " + Show(machine_.GetTerms(), tables_.GoalOf(answer_)) +
                     " does not settle: its recursion is at, or very near, the point where the derivative is infinite");
  }

 private:
  static constexpr size_t kGain = 0;
  static constexpr size_t kLoss = 1;

  struct Cut {
    std::vector<AnswerId> answers;
    bool is_negation;
    uint32_t weight;
    uint32_t feedback = 0;
    std::array<Probability, 2> shares = {};  // the values of that weight
  };

  NodeId NodeOf(AnswerId answer) const { return nodes_[program_.NodeOf(answer)]; }

  uint32_t AddWeight(Probability value) {
    weights_.push_back(value);
    return Circuit::kFirstWeight + static_cast<uint32_t>(weights_.size()) - 1;
  }

  Circuit::Edge EdgeOf(Derivation derivation) {
    Circuit::Edge edge;
    for (const Factor factor : derivation) {
      const bool is_node = factor.Kind() == FactorKind::kAnswer && program_.NodeOf(factor) < nodes_.size();
      if (is_node ? edge.right != Shape::kUnit : edge.weight != Circuit::kOne)
        edge = {.left = circuit_.AddProduct(edge)};
      if (is_node) {
        (edge.left == Shape::kUnit ? edge.left : edge.right) = NodeOf(factor.Answer());
      } else {
        edge.weight = WeightOf(factor);
      }
    }
    return edge;
  }

  uint32_t WeightOf(Factor factor) {
    const Choices& choices = machine_.GetChoices();
    const FactorKind kind = factor.Kind();
    if (kind != FactorKind::kOutcome && kind != FactorKind::kAnswer && kind != FactorKind::kNegation) {
      throw ModelError("the gradient of " + Show(machine_.GetTerms(), tables_.GoalOf(answer_)) +
                       " needs all its choices under one semiring: run it under bdd, or remove the declarations");
    }
    const ChoiceId choice = kind == FactorKind::kOutcome ? choices[factor.Outcome()].choice : ChoiceId{};
    const bool has_name = kind == FactorKind::kOutcome && choices[choice].kind == Choice::Kind::kAnnotated;
    const Cell name = has_name ? factor.Name() : Cell{};
    uint32_t& weight = weight_of_[{Factor::Header(kind, factor.Answer()).bits, name.bits}];
    if (weight != 0) return weight;
    if (kind == FactorKind::kOutcome) {
      weight = AddWeight(Probability(choices[factor.Outcome()].probability));
      const uint32_t index =
          static_cast<uint32_t>(factor.Outcome()) - static_cast<uint32_t>(choices[choice].first_outcome);
      outcomes_.push_back({{choice, name, index}, weight});
      return weight;
    }
    const bool is_negation = kind == FactorKind::kNegation;
    std::vector<AnswerId> answers = is_negation ? tables_.AnswersOf(factor.Table()) : std::vector{factor.Answer()};
    const Probability mass = semiring_.Mass(answers);
    weight = AddWeight(is_negation ? ComplementOfMass(mass) : mass);
    cuts_.push_back({std::move(answers), is_negation, weight});
    has_negation_ = has_negation_ || is_negation;
    return weight;
  }

  CircuitValues Differentiate(size_t sign) {
    weights_[top_ - Circuit::kFirstWeight] = Probability(sign == kGain ? 1 : 0);
    for (const Cut& cut : cuts_) weights_[cut.feedback - Circuit::kFirstWeight] = cut.shares[sign];
    CircuitValues values(circuit_, weights_);
    values.Differentiate(root_);
    return values;
  }

  Machine& machine_;
  const Tables& tables_;
  AnswerId answer_;
  Semiring& semiring_;
  GroundProgram program_;

  Circuit circuit_;
  std::vector<NodeId> nodes_;  // by node of the program
  std::vector<Probability> weights_;
  absl::flat_hash_map<std::pair<uint64_t, uint64_t>, uint32_t> weight_of_;  // by header and name
  std::vector<std::pair<DrawnOutcome, uint32_t>> outcomes_;
  std::vector<Cut> cuts_;
  bool has_negation_ = false;
  uint32_t top_ = 0;
  NodeId root_ = Shape::kUnit;
};

}  // namespace

std::vector<Derivative> SummedGradient(Machine& machine, AnswerId answer) {
  return CutCircuit(machine, answer).Gradient();
}

}  // namespace pvm
