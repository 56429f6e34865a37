#include "semirings/compile/compile.h"

#include <vector>

#include "semirings/compile/bottom_up.h"
#include "semirings/compile/ordering.h"
#include "semirings/compile/top_down.h"
#include "semirings/formula/components.h"
#include "vm/terms/errors.h"

namespace pvm::bdd {
namespace {

constexpr uint64_t kFirstBudget = 250'000;
constexpr uint64_t kFirstBudgetPerGate = 20;
constexpr uint64_t kFirstBudgetPerChoice = 100;  // from the top down
constexpr uint64_t kGrowth = 8;                  // from round to round, and from the other orders to the most promising

// The ways to build decision diagrams, with their orders.
class DiagramRounds {
 public:
  DiagramRounds(const Question& question, const std::function<void()>& poll) : question_(question), poll_(poll) {
    if (question.formula.OutcomeCount() <= kFewOutcomes) return;
    components_.emplace(question.formula);
    if (!components_->HasCycle()) causal_orders_ = CausalOrders(question.formula, *components_);
  }

  // Tries each, with `scale` times its first budget.
  std::optional<Compiled> Run(uint64_t scale) {
    const TopDownBudget top_down_budget{scale * kFirstBudget, scale * kFirstBudgetPerChoice};
    for (const std::vector<uint32_t>& order : causal_orders_) {
      if (auto result = CompileTopDown(question_, *components_, order, top_down_budget, poll_)) return result;
    }
    if (!bottom_up_) bottom_up_.emplace(question_, poll_);
    const uint64_t budget = scale * (kFirstBudget + kFirstBudgetPerGate * question_.formula.GateCount());
    for (size_t order = 0; order < bottom_up_->OrderCount(); ++order) {
      const uint64_t share = order == 0 && causal_orders_.empty() ? kGrowth * budget : budget;
      if (auto result = bottom_up_->Run(order, share)) return result;
    }
    return std::nullopt;
  }

 private:
  const Question& question_;
  const std::function<void()>& poll_;
  std::optional<Components> components_;
  std::vector<std::vector<uint32_t>> causal_orders_;
  std::optional<BottomUp> bottom_up_;
};

}  // namespace

std::optional<Compiled> TryCompile(const Question& question, size_t rounds, const std::function<void()>& poll) {
  DiagramRounds diagrams(question, poll);
  for (uint64_t round = 0, scale = 1; round < rounds; ++round, scale *= kGrowth) {
    if (auto result = diagrams.Run(scale)) return result;
  }
  return std::nullopt;
}

Compiled Compile(const Question& question, const std::function<void()>& poll) {
  constexpr size_t kMostRounds = 10;  // which take years
  if (auto result = TryCompile(question, kMostRounds, poll)) return std::move(*result);
  throw LimitError("the model is too wide for exact inference");
}

}  // namespace pvm::bdd
