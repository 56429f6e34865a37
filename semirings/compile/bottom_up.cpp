#include "semirings/compile/bottom_up.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "semirings/compile/cycles.h"
#include "semirings/compile/diagrams.h"
#include "semirings/compile/encoding.h"

namespace pvm::bdd {
namespace {

std::vector<GateId> AddOutputs(const Question& question, Formula& formula) {
  const GateId given = formula.Add(GateKind::kAnd, question.conditions);
  std::vector<GateId> outputs;
  for (const GateId event : question.events) {
    outputs.push_back(question.conditions.empty() || question.is_joint ? event
                                                                       : formula.Add(GateKind::kAnd, {{event, given}}));
  }
  outputs.push_back(given);
  return outputs;
}

// The choices, and among them the mark of each event where its gate lies.
std::vector<uint32_t> WithMarks(const Question& question, const Order& order) {
  if (!question.is_joint) return order.choices;
  const Formula& formula = question.formula;
  std::vector<uint32_t> positions(formula.ChoiceCount());
  for (GateId gate = 0; gate < formula.GateCount(); ++gate) {
    if (formula[gate].kind == GateKind::kTest) positions[formula[gate].choice] = order.positions[gate];
  }
  std::vector<uint32_t> items = order.choices;
  for (const GateId event : question.events) {
    items.push_back(static_cast<uint32_t>(positions.size()));
    positions.push_back(order.positions[event]);
  }
  std::ranges::stable_sort(items, {}, [&](uint32_t item) { return positions[item]; });
  return items;
}

// Builds the diagrams of all gates under one order, and keeps each only until its last use.
class GateDiagrams {
 public:
  // `formula` is the question's, with the outputs.
  GateDiagrams(const Question& question, const Formula& formula, const Components& components, const Order& order,
               NodeTable& table)
      : question_(question),
        formula_(formula),
        components_(components),
        positions_(order.positions),
        result_(question, Probability(question.is_joint ? 1 : 0)),
        encoding_(formula, WithMarks(question, order), table, result_.circuit),
        values_(formula.GateCount()),
        uses_(formula.GateCount(), 0) {
    for (GateId gate = 0; gate < formula.GateCount(); ++gate) {
      for (const GateId input : formula.InputsOf(gate)) uses_[input] += IsInCycleWith(gate, input) ? 0 : 1;
    }
  }

  Compiled Run(std::span<const GateId> outputs) && {
    for (const GateId output : outputs) ++uses_[output];
    result_.root = question_.is_joint ? AddJoint(outputs) : AddApart(outputs);
    return std::move(result_);
  }

 private:
  // The conditions, plus each event's own diagram times its mark, which is zero.
  NodeId AddApart(std::span<const GateId> outputs) {
    std::vector<size_t> due(outputs.size());
    std::iota(due.begin(), due.end(), 0);
    std::ranges::sort(due, {}, [&](size_t index) { return components_.Of(outputs[index]); });
    std::vector<Circuit::Edge> edges;
    edges.reserve(due.size());
    for (const size_t index : due) {
      edges.push_back({index + 1 == outputs.size() ? Circuit::kOne : WeightOfMark(formula_, index),
                       encoding_.AddToCircuit(Output(outputs[index]), false)});
    }
    return result_.circuit.AddSum(edges);
  }

  // One diagram, which ties the variable of each mark to its event.
  NodeId AddJoint(std::span<const GateId> outputs) {
    std::vector<size_t> due(outputs.size() - 1);
    std::iota(due.begin(), due.end(), 0);
    std::ranges::sort(due, std::greater{}, [&](size_t index) { return std::pair(positions_[outputs[index]], index); });
    std::vector<Diagram> ties{Output(outputs.back())};
    for (const size_t index : due) ties.push_back(~encoding_.Mark(index) ^ Output(outputs[index]));
    return encoding_.AddToCircuit(JoinAll(ties, true), question_.is_ordered);
  }

  Diagram Output(GateId gate) {
    for (; next_ <= components_.Of(gate); ++next_) Build(next_);
    return Use(gate);
  }

  // Joining neighbours in rounds keeps many parts near linear.
  static Diagram JoinAll(std::span<Diagram> parts, bool is_and) {
    for (size_t step = 1; step < parts.size(); step *= 2) {
      for (size_t i = 0; i + step < parts.size(); i += 2 * step) {
        const Diagram upper = std::move(parts[i + step]);
        parts[i] = is_and ? parts[i] & upper : parts[i] | upper;
      }
    }
    return std::move(parts.front());
  }

  bool IsInCycleWith(GateId gate, GateId input) const { return components_.Of(gate) == components_.Of(input); }

  Diagram Use(GateId gate) { return --uses_[gate] == 0 ? std::move(values_[gate]) : values_[gate]; }

  void SortFromBottom(std::vector<GateId>& gates) const {
    std::ranges::sort(gates, std::greater{}, [&](GateId gate) { return std::pair(positions_[gate], gate); });
  }

  void Build(uint32_t component) {
    const std::span<const GateId> gates = components_[component];
    const GateId id = gates.front();
    if (components_.IsCycle(component)) {
      BuildCycle({gates.begin(), gates.end()});
    } else if (formula_[id].kind == GateKind::kTest) {
      values_[id] = encoding_.Test(formula_[id]);
    } else {
      values_[id] = formula_[id].kind == GateKind::kNot ? ~Use(formula_.InputsOf(id).front()) : CombineInputs(id);
    }
  }

  // Of the inputs outside the gate's cycle.
  Diagram CombineInputs(GateId gate) {
    inputs_.clear();
    std::ranges::copy_if(formula_.InputsOf(gate), std::back_inserter(inputs_),
                         [&](GateId input) { return !IsInCycleWith(gate, input); });
    const bool is_and = formula_[gate].kind == GateKind::kAnd;
    if (inputs_.empty()) return Diagram::Constant(is_and);
    SortFromBottom(inputs_);
    parts_.clear();
    for (const GateId input : inputs_) parts_.push_back(Use(input));
    return JoinAll(parts_, is_and);
  }

  void BuildCycle(std::vector<GateId> gates) {
    SortFromBottom(gates);
    unknown_of_.resize(formula_.GateCount());
    for (uint32_t i = 0; i < gates.size(); ++i) unknown_of_[gates[i]] = i;
    std::vector<Equation> equations;
    for (const GateId gate : gates) {
      std::vector<uint32_t> unknowns;
      for (const GateId input : formula_.InputsOf(gate)) {
        if (IsInCycleWith(gate, input)) unknowns.push_back(unknown_of_[input]);
      }
      std::ranges::sort(unknowns);
      unknowns.erase(std::unique(unknowns.begin(), unknowns.end()), unknowns.end());
      equations.push_back(
          {formula_[gate].kind == GateKind::kAnd, CombineInputs(gate), std::move(unknowns), uses_[gate] != 0});
    }
    std::vector<Diagram> solution = LeastSolution(equations);
    for (size_t i = 0; i < gates.size(); ++i) {
      if (equations[i].is_needed) values_[gates[i]] = std::move(solution[i]);
    }
  }

  const Question& question_;
  const Formula& formula_;
  const Components& components_;
  std::span<const uint32_t> positions_;
  Compiled result_;
  Encoding encoding_;
  uint32_t next_ = 0;  // the first component that is not built
  std::vector<Diagram> values_;
  std::vector<uint32_t> uses_;  // still to come, from outside the gate's cycle
  std::vector<uint32_t> unknown_of_;
  std::vector<GateId> inputs_;
  std::vector<Diagram> parts_;
};

}  // namespace

BottomUp::BottomUp(const Question& question, const std::function<void()>& poll)
    : question_(question),
      poll_(poll),
      formula_(question.formula),
      outputs_(AddOutputs(question, formula_)),
      components_(formula_),
      orders_(CandidateOrders(formula_, components_, outputs_, poll)) {}

std::optional<Compiled> BottomUp::Run(size_t order, uint64_t budget) const try {
  NodeTable table(budget, poll_);
  return GateDiagrams(question_, formula_, components_, orders_[order], table).Run(outputs_);
} catch (const BudgetSpent&) {
  return std::nullopt;
}

}  // namespace pvm::bdd
