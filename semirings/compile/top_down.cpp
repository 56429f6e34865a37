#include "semirings/compile/top_down.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <iterator>
#include <utility>
#include <vector>

namespace pvm::bdd {
namespace {

constexpr uint64_t kMaxLevelSteps = UINT32_MAX / 2;  // so that nodes and edges have 32-bit numbers
constexpr uint32_t kNoFlag = UINT32_MAX;

// When each gate gets its value, and which bit of a node says until then that an input has decided it.
// Level 0 is that of the constants, and level i + 1 that of choice i of the order.
struct Schedule {
  Schedule(const Question& question, const Components& components, std::span<const uint32_t> order) {
    const Formula& formula = question.formula;
    std::vector<uint32_t> choice_levels(order.size());
    for (uint32_t i = 0; i < order.size(); ++i) choice_levels[order[i]] = i + 1;
    std::vector<uint32_t> levels(formula.GateCount(), 0);
    std::vector<std::pair<uint32_t, uint32_t>> by_level;
    std::vector<std::pair<uint32_t, uint32_t>> by_input;
    for (uint32_t component = 0; component < components.Count(); ++component) {
      const GateId gate = components[component].front();
      if (formula[gate].kind == GateKind::kTest) levels[gate] = choice_levels[formula[gate].choice];
      for (const GateId input : formula.InputsOf(gate)) {
        levels[gate] = std::max(levels[gate], levels[input]);
        by_input.emplace_back(input, gate);
      }
      by_level.emplace_back(levels[gate], gate);
    }
    gates = Lists::Group(order.size() + 1, by_level);
    users = Lists::Group(formula.GateCount(), by_input);
    AssignFlags(formula.GateCount());
  }

  // A flag serves another gate once its own has a value.
  void AssignFlags(size_t gate_count) {
    flags.assign(gate_count, kNoFlag);
    std::vector<uint32_t> spare;
    for (size_t level = 0; level < gates.Count(); ++level) {
      for (const GateId gate : gates[level]) {
        if (flags[gate] != kNoFlag) spare.push_back(flags[gate]);
        for (const GateId user : users[gate]) {
          if (flags[user] != kNoFlag) continue;
          if (spare.empty()) spare.push_back(flag_count++);
          flags[user] = spare.back();
          spare.pop_back();
        }
      }
    }
  }

  Lists gates;  // by level, inputs first
  Lists users;  // by gate
  std::vector<uint32_t> flags;
  uint32_t flag_count = 0;
};

class Levels {
 public:
  Levels(const Question& question, const Schedule& schedule)
      : question_(question), formula_(question.formula), schedule_(schedule), is_condition_(formula_.GateCount()) {
    std::vector<std::pair<uint32_t, uint32_t>> by_gate;
    for (const GateId gate : question.events) by_gate.emplace_back(gate, by_gate.size());
    events_ = Lists::Group(formula_.GateCount(), by_gate);
    for (const GateId gate : question.conditions) is_condition_[gate] = true;
    nodes_.emplace_back(schedule.flag_count / 64 + 1, 0);
  }

  // False if the budget is spent.
  bool Build(std::span<const uint32_t> order, TopDownBudget budget, const std::function<void()>& poll) {
    const Probability certain = Probability::One();
    uint64_t steps = 0;
    for (size_t level = 0; level <= order.size(); ++level) {
      const auto weights = level == 0 ? std::span(&certain, 1) : formula_.WeightsOf(order[level - 1]);
      steps += nodes_.size() * weights.size() * CostOfEdge(level);
      if (steps > std::min(budget.fixed + budget.per_choice * level, kMaxLevelSteps)) return false;
      const uint32_t first_weight = level == 0 ? Circuit::kOne : WeightOfLeaf(formula_.LeafOf(order[level - 1], 0));
      AddLevel(schedule_.gates[level], weights, first_weight, poll);
    }
    return true;
  }

  // From the bottom, without the nodes that lead nowhere.
  Compiled ToCircuit() {
    Compiled result(question_);
    Circuit& circuit = result.circuit;
    const NodeId nowhere = circuit.AddSum({});
    std::vector<NodeId> added(node_count_, nowhere);
    if (!nodes_.empty()) added.back() = circuit.AddProduct({});
    std::vector<Circuit::Edge> sum;
    for (size_t index = edges_.size(); index-- > 0;) {
      const Edge& edge = edges_[index];
      if (added[edge.to] != nowhere) sum.push_back({edge.weight, WithMarks(added[edge.to], index, circuit)});
      if (sum.empty() || (index != 0 && edges_[index - 1].from == edge.from)) continue;
      std::ranges::reverse(sum);
      added[edge.from] = circuit.AddSum(sum);
      sum.clear();
    }
    result.root = added.front();
    return result;
  }

 private:
  using Node = absl::InlinedVector<uint64_t, 2>;
  struct Edge {
    uint32_t from;
    uint32_t to;
    uint32_t weight;
    uint32_t end_of_events;  // in `true_events_`
  };

  // In steps of about the time of one of a diagram's operations.
  uint64_t CostOfEdge(size_t level) const {
    uint64_t work = schedule_.flag_count / 64;
    for (const GateId gate : schedule_.gates[level]) work += 1 + schedule_.users[gate].size();
    return 1 + work / 32;
  }

  // Multiplies a node by the marks of the events that an edge makes true, one at a time.
  NodeId WithMarks(NodeId node, size_t edge, Circuit& circuit) {
    for (size_t i = edge == 0 ? 0 : edges_[edge - 1].end_of_events; i < edges_[edge].end_of_events; ++i) {
      const auto [entry, is_new] = marked_.try_emplace({node, true_events_[i]});
      if (is_new) entry->second = circuit.AddProduct({WeightOfMark(formula_, true_events_[i]), node});
      node = entry->second;
    }
    return node;
  }

  void AddLevel(std::span<const GateId> gates, std::span<const Probability> weights, uint32_t first_weight,
                const std::function<void()>& poll) {
    auto from = static_cast<uint32_t>(node_count_ - nodes_.size());
    numbers_.clear();
    for (const Node& node : std::exchange(nodes_, {})) {
      if (from % 1024 == 0) poll();
      for (uint32_t outcome = 0; outcome < weights.size(); ++outcome) {
        Node next = node;
        if (!weights[outcome].IsZero() && Settle(gates, outcome, next)) AddEdge(from, first_weight + outcome, next);
      }
      ++from;
    }
  }

  void AddEdge(uint32_t from, uint32_t weight, const Node& node) {
    const auto [entry, is_new] = numbers_.try_emplace(node, node_count_);
    if (is_new) {
      nodes_.push_back(node);
      ++node_count_;
    }
    std::ranges::sort(settled_events_);
    true_events_.insert(true_events_.end(), settled_events_.begin(), settled_events_.end());
    edges_.push_back({from, entry->second, weight, static_cast<uint32_t>(true_events_.size())});
  }

  // Gives the gates their values and passes them on. False if a condition does not hold.
  bool Settle(std::span<const GateId> gates, uint32_t outcome, Node& node) {
    settled_events_.clear();
    for (const GateId gate : gates) {
      const bool value = TakeValue(gate, outcome, node);
      if (!value && is_condition_[gate]) return false;
      if (value) std::ranges::copy(events_[gate], std::back_inserter(settled_events_));
      for (const GateId user : schedule_.users[gate]) {
        const uint32_t flag = schedule_.flags[user];
        if (value == (formula_[user].kind == GateKind::kOr)) node[flag / 64] |= uint64_t{1} << flag % 64;
      }
    }
    return true;
  }

  // A true input decides a disjunction, and a false one a conjunction or a negation.
  bool TakeValue(GateId id, uint32_t outcome, Node& node) const {
    const Gate& gate = formula_[id];
    if (gate.kind == GateKind::kTest) return gate.first <= outcome && outcome < gate.last;
    bool is_decided = false;
    if (const uint32_t flag = schedule_.flags[id]; flag != kNoFlag) {
      is_decided = (node[flag / 64] >> flag % 64 & 1U) != 0;
      node[flag / 64] &= ~(uint64_t{1} << flag % 64);
    }
    return is_decided != (gate.kind == GateKind::kAnd);
  }

  const Question& question_;
  const Formula& formula_;
  const Schedule& schedule_;
  Lists events_;  // these two by gate
  std::vector<bool> is_condition_;

  std::vector<Node> nodes_;  // of the newest level, which has the highest numbers
  absl::flat_hash_map<Node, uint32_t> numbers_;
  std::vector<uint32_t> settled_events_;

  uint32_t node_count_ = 1;
  std::vector<Edge> edges_;            // in the order of their `from`
  std::vector<uint32_t> true_events_;  // of each edge in turn
  absl::flat_hash_map<std::pair<NodeId, uint32_t>, NodeId> marked_;
};

}  // namespace

std::optional<Compiled> CompileTopDown(const Question& question, const Components& components,
                                       std::span<const uint32_t> order, TopDownBudget budget,
                                       const std::function<void()>& poll) {
  const Schedule schedule(question, components, order);
  Levels levels(question, schedule);
  if (!levels.Build(order, budget, poll)) return std::nullopt;
  return levels.ToCircuit();
}

}  // namespace pvm::bdd
