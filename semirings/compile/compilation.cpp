#include "semirings/compile/compilation.h"

#include <algorithm>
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
    outputs.push_back(question.conditions.empty() ? event : formula.Add(GateKind::kAnd, {{event, given}}));
  }
  outputs.push_back(given);
  return outputs;
}

// Builds the diagrams of all gates under one order, and keeps each only until its last use.
class Compiler {
 public:
  Compiler(const Formula& formula, const Components& components, const Order& order)
      : formula_(formula),
        components_(components),
        positions_(order.positions),
        encoding_(formula, order.choices),
        values_(formula.GateCount()),
        uses_(formula.GateCount(), 0) {
    for (GateId gate = 0; gate < formula.GateCount(); ++gate) {
      for (const GateId input : formula.InputsOf(gate)) uses_[input] += IsInCycleWith(gate, input) ? 0 : 1;
    }
  }

  // Empty if the budget was spent.
  std::optional<std::vector<Probability>> Run(std::span<const GateId> outputs, uint64_t budget) try {
    BeginCompilation(encoding_.Weights(), budget);
    std::vector<std::pair<GateId, size_t>> due;
    for (size_t i = 0; i < outputs.size(); ++i) {
      due.emplace_back(outputs[i], i);
      ++uses_[outputs[i]];
    }
    std::ranges::sort(due, {}, [&](const auto& output) { return components_.Of(output.first); });
    std::vector<Probability> results(outputs.size());
    uint32_t next = 0;
    for (const auto& [gate, index] : due) {
      for (; next <= components_.Of(gate); ++next) Build(components_[next]);
      results[index] = Use(gate).Weight();
    }
    return results;
  } catch (const BudgetSpent&) {
    return std::nullopt;
  }

 private:
  bool IsInCycleWith(GateId gate, GateId input) const { return components_.Of(gate) == components_.Of(input); }

  Diagram Use(GateId gate) { return --uses_[gate] == 0 ? std::move(values_[gate]) : values_[gate]; }

  void SortFromBottom(std::vector<GateId>& gates) const {
    std::ranges::sort(gates, std::greater{}, [&](GateId gate) { return std::pair(positions_[gate], gate); });
  }

  void Build(std::span<const GateId> component) {
    const GateId id = component.front();
    const std::span<const GateId> inputs = formula_.InputsOf(id);
    if (component.size() > 1 || std::ranges::find(inputs, id) != inputs.end()) {
      BuildCycle({component.begin(), component.end()});
    } else if (formula_[id].kind == GateKind::kTest) {
      values_[id] = encoding_.Test(formula_[id]);
    } else {
      values_[id] = formula_[id].kind == GateKind::kNot ? ~Use(inputs.front()) : CombineInputs(id);
    }
  }

  // Of the inputs outside the gate's cycle. Joining neighbours in rounds keeps a gate with many inputs near linear.
  Diagram CombineInputs(GateId gate) {
    inputs_.clear();
    std::ranges::copy_if(formula_.InputsOf(gate), std::back_inserter(inputs_),
                         [&](GateId input) { return !IsInCycleWith(gate, input); });
    const bool is_and = formula_[gate].kind == GateKind::kAnd;
    if (inputs_.empty()) return Diagram::Constant(is_and);
    SortFromBottom(inputs_);
    parts_.clear();
    for (const GateId input : inputs_) parts_.push_back(Use(input));
    for (size_t step = 1; step < parts_.size(); step *= 2) {
      for (size_t i = 0; i + step < parts_.size(); i += 2 * step) {
        const Diagram upper = std::move(parts_[i + step]);
        parts_[i] = is_and ? parts_[i] & upper : parts_[i] | upper;
      }
    }
    return std::move(parts_.front());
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

  const Formula& formula_;
  const Components& components_;
  std::span<const uint32_t> positions_;
  Encoding encoding_;
  std::vector<Diagram> values_;
  std::vector<uint32_t> uses_;  // still to come, from outside the gate's cycle
  std::vector<uint32_t> unknown_of_;
  std::vector<GateId> inputs_;
  std::vector<Diagram> parts_;
};

}  // namespace

Compilation::Compilation(const Question& question, const std::function<void()>& poll)
    : poll_(poll),
      formula_(question.formula),
      outputs_(AddOutputs(question, formula_)),
      components_(formula_),
      orders_(CandidateOrders(formula_, components_, outputs_, poll)) {}

std::optional<JointProbabilities> Compilation::Run(size_t order, uint64_t budget) const {
  std::optional<std::vector<Probability>> masses;
  WithDiagrams(Encoding::VariableCount(formula_), poll_,
               [&] { masses = Compiler(formula_, components_, orders_[order]).Run(outputs_, budget); });
  if (!masses) return std::nullopt;
  const Probability given = masses->back();
  masses->pop_back();
  return JointProbabilities{given, std::move(*masses)};
}

}  // namespace pvm::bdd
