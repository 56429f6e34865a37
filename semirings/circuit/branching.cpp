#include "semirings/circuit/branching.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "semirings/circuit/circuit_values.h"

namespace pvm {
namespace {

// Depth first, with the likeliest option first.
class Branching {
 public:
  explicit Branching(const StrategyProblem& problem)
      : problem_(problem), weights_(problem.weights.begin(), problem.weights.end()), taken_(problem.decisions.size()) {}

  std::optional<Strategy> Run(uint64_t budget, const std::function<void()>& poll) && {
    constexpr uint64_t kCostOfStart = 30;  // of a pass, in edges
    if (taken_.empty()) Offer(Probability::One());
    if (!taken_.empty()) Open(Probability::One());
    while (!levels_.empty()) {
      poll();
      if (passes_ * (problem_.circuit.EdgeCount() + weights_.size() + kCostOfStart) > budget) return std::nullopt;
      const size_t decision = levels_.size() - 1;
      std::vector<Branch>& branches = levels_.back();
      if (branches.empty() || !MayImprove(branches.back().bound)) {
        Reopen(decision);
        levels_.pop_back();
        continue;
      }
      const Branch branch = branches.back();
      branches.pop_back();
      Take(decision, branch.option);
      levels_.size() == taken_.size() ? Offer(branch.prior) : Open(branch.prior);
    }
    return std::move(best_);
  }

 private:
  struct Branch {
    uint32_t option;
    Probability prior;
    Probability bound;  // of the value of any strategy that it leads to
  };

  bool HasUtilities() const { return !problem_.utilities.empty(); }
  bool MayImprove(Probability bound) const { return HasUtilities() || best_.value < bound; }
  Probability& WeightOf(const Decision::Option& option) { return weights_[option.weight - Circuit::kFirstWeight]; }

  void Take(size_t decision, uint32_t option) {
    const std::vector<Decision::Option>& options = problem_.decisions[decision].options;
    for (const Decision::Option& each : options) WeightOf(each) = Probability(&each == &options[option] ? 1 : 0);
    taken_[decision] = option;
  }

  void Reopen(size_t decision) {
    for (const Decision::Option& each : problem_.decisions[decision].options) {
      WeightOf(each) = problem_.weights[each.weight - Circuit::kFirstWeight];
    }
  }

  // Lists the options of the next decision, the first to try last.
  void Open(Probability prior) {
    const size_t decision = levels_.size();
    const std::vector<Decision::Option>& options = problem_.decisions[decision].options;
    std::vector<Branch>& branches = levels_.emplace_back();
    for (auto option = static_cast<uint32_t>(options.size()); option-- > 0;) {
      Branch& branch = branches.emplace_back(Branch{option, prior * options[option].prior, {}});
      if (HasUtilities()) continue;
      Take(decision, option);
      branch.bound = branch.prior * Evaluate().ValueOf(problem_.root);
    }
    std::ranges::stable_sort(branches,
                             [](const Branch& left, const Branch& right) { return left.bound < right.bound; });
  }

  CircuitValues Evaluate() {
    ++passes_;
    return {problem_.circuit, weights_};
  }

  void Offer(Probability prior) {
    CircuitValues values = Evaluate();
    const Probability mass = values.ValueOf(problem_.root);
    if (mass.IsZero()) return;
    double utility = 0;
    if (HasUtilities()) values.Differentiate(problem_.root);
    for (uint32_t index = 0; index < problem_.utilities.size(); ++index) {
      if (problem_.utilities[index] == 0) continue;
      utility += problem_.utilities[index] * (values.DerivativeByWeight(Circuit::kFirstWeight + index) / mass).Value();
    }
    if (problem_.Prefers({{}, prior * mass, utility}, best_)) best_ = {taken_, prior * mass, utility};
  }

  const StrategyProblem& problem_;
  std::vector<Probability> weights_;
  std::vector<uint32_t> taken_;
  std::vector<std::vector<Branch>> levels_;  // by decision: the options that are left
  uint64_t passes_ = 0;
  Strategy best_;
};

}  // namespace

std::optional<Strategy> BranchOverStrategies(const StrategyProblem& problem, uint64_t budget,
                                             const std::function<void()>& poll) {
  return Branching(problem).Run(budget, poll);
}

}  // namespace pvm
