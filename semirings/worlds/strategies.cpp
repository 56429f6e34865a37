#include "semirings/worlds/strategies.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "semirings/circuit/branching.h"
#include "semirings/circuit/circuit_values.h"
#include "semirings/compile/compile.h"
#include "vm/terms/errors.h"

namespace pvm {

FoundStrategy SearchForStrategy(bdd::Question question, std::span<const Decision> decisions,
                                std::optional<std::span<const double>> utilities, const std::function<void()>& poll) {
  constexpr uint64_t kFirstBudget = 2'000'000;  // edges
  constexpr uint64_t kGrowth = 8;
  constexpr size_t kMostRounds = 10;
  constexpr size_t kRoundsBesideAnother = 2;  // a larger diagram would take the memory that branching does without
  constexpr double kMostEnumerated = 1e12;

  const auto run = [&](auto search, const bdd::Compiled& compiled, uint64_t budget) -> std::optional<FoundStrategy> {
    std::vector<double> by_weight(utilities ? compiled.weights.size() + 1 : 0);
    if (utilities) std::ranges::copy(*utilities, &by_weight[question.formula.OutcomeCount()]);
    auto found = search({compiled.circuit, compiled.root, compiled.weights, decisions, by_weight}, budget, poll);
    if (!found) return std::nullopt;
    return {{std::move(*found), CircuitValues(compiled.circuit, compiled.weights).ValueOf(compiled.root)}};
  };
  double least_branching = 1;  // with utilities it has no bound, and meets every strategy
  for (const Decision& decision : decisions)
    least_branching *= utilities ? static_cast<double>(decision.options.size()) : 1;
  least_branching *= question.formula.GateCount();

  std::optional<bdd::Compiled> ordered;
  std::optional<bdd::Compiled> free;
  for (uint64_t rounds = 1, budget = kFirstBudget; rounds <= kMostRounds; ++rounds, budget *= kGrowth) {
    question.is_joint = question.is_ordered = true;
    if (!ordered && (!free || rounds <= kRoundsBesideAnother)) ordered = bdd::TryCompile(question, rounds, poll);
    const uint64_t share = least_branching > kMostEnumerated ? UINT64_MAX : budget;
    if (auto found = ordered ? run(SearchByLevels, *ordered, share) : std::nullopt) return std::move(*found);
    if (least_branching > kMostEnumerated) continue;
    question.is_ordered = false;
    question.is_joint = !utilities;
    if (!free) free = bdd::TryCompile(question, rounds, poll);
    if (!free || least_branching > static_cast<double>(budget)) continue;
    if (auto found = run(BranchOverStrategies, *free, kGrowth * budget)) return std::move(*found);
  }
  throw LimitError("the model couples too many decisions for an exact search");
}

}  // namespace pvm
