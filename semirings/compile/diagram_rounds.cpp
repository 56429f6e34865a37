#include "semirings/compile/diagram_rounds.h"

#include <algorithm>

#include "semirings/compile/ordering.h"
#include "semirings/compile/top_down.h"

namespace pvm::bdd {
namespace {

// In steps, for each order.
constexpr double kUsualSteps = 250'000;
constexpr double kUsualStepsPerGate = 20;
constexpr double kUsualStepsPerChoice = 100;  // from the top down
constexpr uint64_t kFavouriteShare = 8;
// Of a step in each of the orders together.
constexpr double kStepWork = 1000;

}  // namespace

DiagramRounds::DiagramRounds(const Question& question, const Components& components, const std::function<void()>& poll)
    : question_(question), components_(components), poll_(poll) {
  if (question.formula.OutcomeCount() > kFewOutcomes && !components.HasCycle()) {
    causal_orders_ = CausalOrders(question.formula, components);
  }
}

double DiagramRounds::UsualWork(const Formula& formula) {
  return kStepWork * (kUsualSteps + kUsualStepsPerGate * formula.GateCount());
}

std::optional<Compiled> DiagramRounds::Run(double work) {
  const auto steps = [](double count) { return static_cast<uint64_t>(std::min(count, 0x1p40)); };
  const double scale = work / UsualWork(question_.formula);
  const TopDownBudget top_down_budget{steps(scale * kUsualSteps), steps(scale * kUsualStepsPerChoice)};
  for (const std::vector<uint32_t>& order : causal_orders_) {
    if (auto result = CompileTopDown(question_, components_, order, top_down_budget, poll_)) return result;
  }
  if (!bottom_up_) bottom_up_.emplace(question_, poll_);
  for (size_t order = 0; order < bottom_up_->OrderCount(); ++order) {
    const uint64_t share = order == 0 && causal_orders_.empty() ? kFavouriteShare : 1;
    if (auto result = bottom_up_->Run(order, share * steps(work / kStepWork))) return result;
  }
  return std::nullopt;
}

}  // namespace pvm::bdd
