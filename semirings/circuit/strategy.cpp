#include "semirings/circuit/strategy.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "semirings/circuit/dominance.h"
#include "vm/base/components.h"

namespace pvm {
namespace {

constexpr uint32_t kNoStep = UINT32_MAX;
// Larger sets are searched in halves, one after the other. That bounds the memory, and the cost of comparing them.
constexpr size_t kMostPlans = 2048;
constexpr size_t kMostPlanValues = size_t{1} << 22;

// A sum of terms, and the mean of their utilities.
struct Expectation {
  void Add(Expectation term) {
    if (term.mass.IsZero()) return;
    const Probability total = mass + term.mass;
    utility = utility == term.utility ? utility
                                      : (mass / total).Value() * utility + (term.mass / total).Value() * term.utility;
    mass = total;
  }
  Expectation operator*(Expectation other) const { return {mass * other.mass, utility + other.utility}; }

  Probability mass;
  double utility = 0;
};

// A strategy for the decisions of the stages so far.
struct Plan {
  Probability prior = Probability::One();
  uint32_t last_step = kNoStep;
  std::vector<Expectation> values;  // of the live nodes
};

// Stage 0 has the nodes that depend on no decision, and stage s those whose highest decision is the s-th from below.
class StrategySearch {
 public:
  explicit StrategySearch(const StrategyProblem& problem)
      : problem_(problem), weights_{{Probability::One()}, {}}, values_(circuit_.LastNode() + 1, {Probability::One()}) {
    for (size_t i = 0; i < problem.weights.size(); ++i) {
      weights_.push_back({problem.weights[i], has_utilities_ ? problem.utilities[i] : 0});
    }
    FindStages();
  }

  std::optional<Strategy> Run(uint64_t budget, const std::function<void()>& poll) {
    for (const NodeId node : stages_[0]) Evaluate(node);
    std::vector<Front> waiting(1, {.plans = {Plan()}});
    while (!waiting.empty()) {
      Front front = std::move(waiting.back());
      waiting.pop_back();
      steps_.resize(front.step_count);
      while (front.stage < order_.size() && !front.plans.empty()) {
        while (front.plans.size() > std::clamp<size_t>(kMostPlanValues / (front.live.size() + 1), 1, kMostPlans)) {
          const auto half = front.plans.begin() + static_cast<ptrdiff_t>(front.plans.size() / 2);
          waiting.push_back({front.stage,
                             front.live,
                             {std::move_iterator(half), std::move_iterator(front.plans.end())},
                             steps_.size()});
          front.plans.erase(half, front.plans.end());
        }
        const size_t tried = front.plans.size() * decisions_[order_[front.stage]].options.size();
        const uint64_t work = tried * (2 * stages_[front.stage + 1].size() + front.live.size() + tried / 4);
        if (work > budget) return std::nullopt;
        budget -= work;
        Advance(front, poll);
      }
      for (const Plan& plan : front.plans) Offer(plan, front.live.empty() ? values_[root_] : plan.values.front());
    }
    return Complete();
  }

 private:
  struct Place {
    uint32_t first_operand;
    uint32_t first_child;
  };
  struct Step {
    uint32_t before;
    uint32_t option;
  };
  // The plans after some stage.
  struct Front {
    uint32_t stage = 0;
    std::vector<NodeId> live = {};
    std::vector<Plan> plans;
    size_t step_count = 0;
  };

  std::span<const uint32_t> OperandsOf(NodeId node) const {
    return circuit_.Operands().subspan(places_[node].first_operand, ShapeOf(node).edge_count);
  }
  std::span<const NodeId> ChildrenOf(NodeId node) const {
    return std::span(circuit_.GetShape().children)
        .subspan(places_[node].first_child, size_t{ShapeOf(node).edge_count} * ShapeOf(node).arity);
  }
  Shape::Node ShapeOf(NodeId node) const { return circuit_.GetShape().nodes[node - 1]; }

  void FindStages() {
    std::vector<uint32_t> decision_of(weights_.size(), UINT32_MAX);
    for (uint32_t i = 0; i < decisions_.size(); ++i) {
      for (const Decision::Option& option : decisions_[i].options) decision_of[option.weight] = i;
    }
    std::vector<uint32_t> decision_stages(decisions_.size(), 0);
    std::vector<uint32_t> node_stages(values_.size(), 0);
    std::vector<std::pair<uint32_t, uint32_t>> by_stage;
    last_uses_.assign(values_.size(), 0);
    places_.assign(2, {0, 0});
    for (NodeId node = 1; node <= circuit_.LastNode(); ++node) {
      const std::span<const NodeId> children = ChildrenOf(node);
      uint32_t& stage = node_stages[node];
      for (const NodeId child : children) stage = std::max(stage, node_stages[child]);
      for (const uint32_t weight : OperandsOf(node)) {
        const uint32_t decision = decision_of[weight];
        if (decision == UINT32_MAX) continue;
        if (decision_stages[decision] == 0) {
          order_.push_back(decision);
          decision_stages[decision] = static_cast<uint32_t>(order_.size());
        }
        if (decision_stages[decision] < stage) throw std::logic_error("a decision lies on two levels of a diagram");
        stage = decision_stages[decision];
      }
      for (size_t i = 0; i < children.size(); ++i) {
        last_uses_[children[i]] = std::max(last_uses_[children[i]], stage);
        const bool is_led_to = children[i] != Shape::kUnit && i % ShapeOf(node).arity == 0;
        if (is_led_to && node_stages[children[i]] == 0)
          last_use_of_constants_ = std::max(last_use_of_constants_, stage);
      }
      by_stage.emplace_back(stage, node);
      places_.push_back({places_[node].first_operand + ShapeOf(node).edge_count,
                         places_[node].first_child + static_cast<uint32_t>(children.size())});
    }
    last_uses_[root_] = UINT32_MAX;
    if (node_stages[root_] == 0) last_use_of_constants_ = UINT32_MAX;
    stages_ = Lists::Group(order_.size() + 1, by_stage);
  }

  void Evaluate(NodeId node) {
    const NodeId* child = ChildrenOf(node).data();
    const size_t arity = ShapeOf(node).arity;
    Expectation sum;
    for (const uint32_t weight : OperandsOf(node)) {
      Expectation term = weights_[weight];
      for (size_t i = 0; i < arity; ++i) term = term * values_[*child++];
      if (sum.mass.IsZero()) {
        sum = term;
      } else {
        sum.Add(term);
      }
    }
    values_[node] = sum;
  }

  // Tries each option of the next decision after each plan.
  void Advance(Front& front, const std::function<void()>& poll) {
    const std::vector<Decision::Option>& options = decisions_[order_[front.stage]].options;
    const uint32_t stage = ++front.stage;
    const bool has_constants = last_use_of_constants_ > stage;
    const std::vector<NodeId> before = front.live;
    front.live.insert(front.live.end(), stages_[stage].begin(), stages_[stage].end());
    std::erase_if(front.live, [&](NodeId node) { return last_uses_[node] <= stage; });

    std::vector<Plan> plans;
    std::vector<uint32_t> taken;
    std::vector<Prospect> prospects;
    for (uint32_t option = 0; option < options.size(); ++option) {
      for (const Decision::Option& each : options)
        weights_[each.weight].mass = Probability(&each == &options[option] ? 1 : 0);
      for (const Plan& plan : front.plans) {
        poll();
        for (size_t i = 0; i < before.size(); ++i) values_[before[i]] = plan.values[i];
        for (const NodeId node : stages_[stage]) Evaluate(node);
        Plan next{plan.prior * options[option].prior, plan.last_step, {}};
        next.values.reserve(front.live.size());
        for (const NodeId node : front.live) next.values.push_back(values_[node]);
        if (!Describe(next, has_constants, prospects)) continue;
        plans.push_back(std::move(next));
        taken.push_back(option);
      }
    }
    front.plans.clear();
    for (const uint32_t index : Undominated(prospects, poll)) {
      steps_.push_back({std::exchange(plans[index].last_step, static_cast<uint32_t>(steps_.size())), taken[index]});
      front.plans.push_back(std::move(plans[index]));
    }
  }

  // Adds its prospect, unless the plan is impossible. The constants that higher levels read count as one more node.
  bool Describe(const Plan& plan, bool has_constants, std::vector<Prospect>& prospects) const {
    std::vector<Expectation> values = plan.values;
    if (has_constants) values.push_back({Probability::One()});
    Probability total;
    for (const Expectation& value : values) total += value.mass;
    if (total.IsZero()) return false;
    Prospect& prospect = prospects.emplace_back();
    for (const Expectation& value : values) {
      prospect.log_masses.push_back((has_utilities_ ? value.mass / total : value.mass * plan.prior).Log());
      if (has_utilities_) prospect.utilities.push_back(value.mass.IsZero() ? 0 : value.utility);
    }
    return true;
  }

  void Offer(const Plan& plan, Expectation root) {
    const Probability value = root.mass * plan.prior;
    if (!problem_.Prefers({{}, value, root.utility}, best_)) return;
    best_ = {std::vector<uint32_t>(decisions_.size(), kNoStep), value, root.utility};
    size_t stage = order_.size();
    for (uint32_t step = plan.last_step; step != kNoStep; step = steps_[step].before) {
      best_.options[order_[--stage]] = steps_[step].option;
    }
  }

  // A decision that the circuit leaves out takes its likeliest option.
  Strategy Complete() {
    for (size_t i = 0; i < best_.options.size(); ++i) {
      if (best_.options[i] != kNoStep) continue;
      const std::vector<Decision::Option>& options = decisions_[i].options;
      const auto best = std::max_element(options.begin(), options.end(),
                                         [](const auto& left, const auto& right) { return left.prior < right.prior; });
      best_.options[i] = static_cast<uint32_t>(best - options.begin());
      best_.value *= best->prior;
    }
    return std::move(best_);
  }

  const StrategyProblem& problem_;
  const Circuit& circuit_ = problem_.circuit;
  NodeId root_ = problem_.root;
  std::span<const Decision> decisions_ = problem_.decisions;
  bool has_utilities_ = !problem_.utilities.empty();
  std::vector<Expectation> weights_;
  std::vector<Expectation> values_;  // by node, under the plan at hand

  std::vector<Place> places_;    // by node
  std::vector<uint32_t> order_;  // the decision of each stage from 1
  Lists stages_;
  std::vector<uint32_t> last_uses_;  // by node: the last stage that reads it
  uint32_t last_use_of_constants_ = 0;

  std::vector<Step> steps_;
  Strategy best_;
};

}  // namespace

bool StrategyProblem::Prefers(const Strategy& one, const Strategy& other) const {
  if (one.value.IsZero() || other.value.IsZero()) return !one.value.IsZero();
  return utilities.empty() ? other.value * Probability(1 + kTieShare) < one.value
                           : one.utility > other.utility + kTieShare * std::abs(other.utility);
}

std::optional<Strategy> SearchByLevels(const StrategyProblem& problem, uint64_t budget,
                                       const std::function<void()>& poll) {
  return StrategySearch(problem).Run(budget, poll);
}

}  // namespace pvm
