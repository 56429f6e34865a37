#include "semirings/compile/probabilities.h"

#include <optional>

#include "semirings/compile/compilation.h"
#include "semirings/compile/components.h"
#include "semirings/compile/ordering.h"
#include "semirings/compile/sweep.h"

namespace pvm::bdd {
namespace {

constexpr uint64_t kFirstBudget = 250'000;
constexpr uint64_t kFirstBudgetPerGate = 20;
constexpr uint64_t kFirstBudgetPerChoice = 100;  // of a sweep
constexpr uint64_t kGrowth = 8;                  // from round to round, and from the other orders to the most promising

}  // namespace

JointProbabilities Probabilities(const Question& question, const std::function<void()>& poll) {
  std::optional<Components> components;
  std::vector<std::vector<uint32_t>> sweeps;
  if (question.formula.OutcomeCount() > kFewOutcomes) {
    components.emplace(question.formula);
    if (!components->HasCycle()) sweeps = CausalOrders(question.formula, *components);
  }
  std::optional<Compilation> compilation;
  for (uint64_t scale = 1;; scale *= kGrowth) {
    const uint64_t budget = scale * (kFirstBudget + kFirstBudgetPerGate * question.formula.GateCount());
    const SweepBudget sweep_budget{scale * kFirstBudget, scale * kFirstBudgetPerChoice};
    for (const std::vector<uint32_t>& order : sweeps) {
      if (auto result = Sweep(question, *components, order, sweep_budget, poll)) return std::move(*result);
    }
    if (!compilation) compilation.emplace(question, poll);
    const size_t count = compilation->OrderCount();
    for (size_t order = 0; order < count; ++order) {
      const uint64_t share = order == 0 && sweeps.empty() ? kGrowth * budget : budget;
      if (auto result = compilation->Run(order, count == 1 && sweeps.empty() ? kNoBudget : share)) {
        return std::move(*result);
      }
    }
  }
}

}  // namespace pvm::bdd
