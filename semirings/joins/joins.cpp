#include "semirings/joins/joins.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "semirings/joins/definitions.h"
#include "semirings/joins/tabulation.h"

namespace pvm::joins {
namespace {

// Of each predicted row. Those of a cycle cannot be dense, but many never occur.
constexpr double kRowWork = 7;
constexpr double kCycleRowWork = 25;
constexpr double kBytesPerWork = 0.5;
// Factors of more entries than these are made only once the diagrams have had a turn.
constexpr double kFirstEntries = 200'000;
constexpr double kFirstEntriesPerGate = 20;
constexpr double kEntryWork = 10;
// Of the predicted work.
constexpr double kSearchShare = 0.5;

}  // namespace

Joins::Joins(const bdd::Question& question, const bdd::Components& components, std::span<const bdd::GateId> events,
             JoinOptions options, const std::function<void()>& poll)
    : question_(question), options_(options), poll_(poll), rules_(ReadRules(question, components, events)) {
  TryToDefine(kFirstEntries + kFirstEntriesPerGate * question.formula.GateCount());
}

void Joins::TryToDefine(double entry_limit) try {
  entry_limit_ = static_cast<uint32_t>(std::min<double>(entry_limit, INT32_MAX));
  Define();
  row_work_ = std::ranges::any_of(network_.variables, &Variable::IsOnCycle) ? kCycleRowWork : kRowWork;
  search_ = std::make_unique<OrderSearch>(network_, poll_);
} catch (const TooManyEntries&) {
  circuit_ = Circuit();
}

void Joins::Define() {
  circuit_ = Circuit();
  network_ = DefineAtoms(question_, rules_, circuit_, entry_limit_, poll_);
}

double Joins::PredictedWork() const {
  if (!search_ || !search_->Best().is_complete || is_too_large_) return std::numeric_limits<double>::infinity();
  return std::max(row_work_ * search_->Best().cost, projected_work_);
}

bool Joins::IsPredictedToFit() const { return PredictedWork() * kBytesPerWork <= options_.memory_bytes; }

Width Joins::GetWidth() const {
  if (!search_ || search_->Best().variables.empty()) return {};
  const EliminationOrder& order = search_->Best();
  Width width{!order.is_complete, {network_.variables[order.variables[order.widest]].gate}};
  for (const VariableId id : order.separators[order.widest]) width.gates.push_back(network_.variables[id].gate);
  return width;
}

void Joins::Search(double budget) {
  if (!search_ && budget / kEntryWork > 4.0 * entry_limit_) TryToDefine(budget / kEntryWork);
  if (!search_) return;
  while (search_->Work() < std::min(budget, kSearchShare * row_work_ * search_->Best().cost) && search_->TryAnother()) {
  }
  // Work that is under way is dropped only for a much better tree.
  if (eliminated_cost_ == 0 || 2 * search_->Best().cost > eliminated_cost_) return;
  elimination_.reset();
  eliminated_cost_ = 0;
  is_too_large_ = false;
  projected_work_ = 0;
  Define();
}

std::optional<bdd::Compiled> Joins::Run(double budget) {
  if (std::isinf(PredictedWork())) return std::nullopt;
  Outcome outcome = Outcome::kTooLarge;
  if (!elimination_) {
    eliminated_cost_ = search_->Best().cost;
    rows_so_far_ = search_->Best().rows_so_far;
    if (std::optional<Layout> layout = Layout::Of(network_, search_->Best())) {
      elimination_ = std::make_unique<Elimination>(network_, std::move(*layout), circuit_, options_, poll_);
    }
  }
  if (elimination_) outcome = elimination_->Run(budget);
  if (outcome == Outcome::kOutOfBudget && elimination_->WantedWork() > row_work_ * eliminated_cost_) {
    // The rest is likely to overrun as much.
    projected_work_ = elimination_->WantedWork() * rows_so_far_.back() / rows_so_far_[elimination_->CurrentPlace()];
  }
  if (outcome == Outcome::kTooLarge) {
    is_too_large_ = true;
    elimination_.reset();
    circuit_ = Circuit();
  }
  if (outcome != Outcome::kFinished) return std::nullopt;
  bdd::Compiled compiled(question_);
  compiled.circuit = std::move(circuit_);
  compiled.root = elimination_->Root();
  return compiled;
}

}  // namespace pvm::joins
