#include "semirings/compile/compile.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "semirings/compile/bottom_up.h"
#include "semirings/compile/ordering.h"
#include "semirings/compile/top_down.h"
#include "semirings/formula/closures.h"
#include "semirings/formula/components.h"
#include "semirings/formula/gate_goals.h"
#include "semirings/joins/joins.h"
#include "vm/base/optimisations.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/errors.h"
#include "vm/terms/memory_limit.h"

namespace pvm::bdd {
namespace {

// Work is in about nanoseconds. Joins that cost no more than this are not worth a race.
constexpr double kCheapWork = 2e6;
constexpr double kCheapWorkPerGate = 2000;
constexpr double kRoundGrowth = 8;
// Before joins run to their predicted end, the diagrams get about this share of that work.
constexpr double kRivalShare = 1.0 / 16;
constexpr double kRivalShareAfterOverrun = 1.0 / 4;
// Less is not worth telling the user about, or splitting a question for.
constexpr double kLongWork = 5e8;
// Large diagrams miss the cache, and so take longer than they count.
constexpr double kWideWorkPerSecond = 4e8;
constexpr double kUnlimitedWork = std::numeric_limits<double>::infinity();

// In steps of a diagram, for each order.
constexpr double kUsualSteps = 250'000;
constexpr double kUsualStepsPerGate = 20;
constexpr double kUsualStepsPerChoice = 100;  // from the top down
constexpr uint64_t kFavouriteShare = 8;
// Of a step in each of the orders together.
constexpr double kStepWork = 1000;

// That which most formulas need that suit diagrams at all.
double UsualWork(const Formula& formula) {
  return kStepWork * (kUsualSteps + kUsualStepsPerGate * formula.GateCount());
}

// Tiny, or a tree in which no gate or choice is read twice. Its diagram is made faster than a network.
bool IsTrivial(const Question& question) {
  constexpr size_t kFewestOutcomes = 8;
  const Formula& formula = question.formula;
  if (formula.OutcomeCount() <= kFewestOutcomes) return true;
  if (question.events.size() + question.conditions.size() > 1) return false;
  std::vector<bool> is_read(formula.GateCount() + formula.ChoiceCount());
  const auto is_new = [&](size_t index) {
    const bool was_read = is_read[index];
    is_read[index] = true;
    return !was_read;
  };
  for (const auto* outputs : {&question.events, &question.conditions}) {
    for (const GateId gate : *outputs) is_read[gate] = true;
  }
  for (GateId gate = 0; gate < formula.GateCount(); ++gate) {
    if (formula[gate].kind == GateKind::kTest && !is_new(formula.GateCount() + formula[gate].choice)) return false;
    if (!std::ranges::all_of(formula.InputsOf(gate), is_new)) return false;
  }
  return true;
}

// The predicates that have the most variables in the widest table. A fact counts for the first that reads it.
std::string CulpritsOf(const Question& question, const joins::Width& width) {
  constexpr size_t kMostCulprits = 5;
  std::map<std::string, size_t> counts;
  for (const GateId gate : width.gates) ++counts[PredicateNameOf(question, gate)];
  counts.erase("");
  std::vector<std::pair<std::string, size_t>> culprits(counts.begin(), counts.end());
  std::ranges::stable_sort(culprits, std::greater{}, &std::pair<std::string, size_t>::second);
  culprits.resize(std::min(culprits.size(), kMostCulprits));
  std::string text;
  for (const auto& culprit : culprits) text += (text.empty() ? ", through " : ", ") + culprit.first;
  return text;
}

std::string TooWideText(const Question& question, const joins::Width& width) {
  std::string text = "the model is too wide for exact inference";
  if (!width.gates.empty()) {
    text += absl::StrFormat(": the width found is %s%d, so %d variables meet in one table%s",
                            width.is_lower_bound ? "at least " : "", width.gates.size() - 1, width.gates.size(),
                            CulpritsOf(question, width));
  }
  return text +
         absl::StrFormat(
             ". It does not fit in %d MB, and no small decision diagram was found. Loosen the ties between these "
             "predicates, estimate by sampling, or allow more with --max-memory and the flag optimise_wide_seconds",
             MemoryLimitBytes() >> 20);
}

class Race {
 public:
  Race(const Question& question, const std::function<void()>& poll)
      : question_(question),
        poll_(poll),
        settings_(question.machine != nullptr ? question.machine->GetOptimisations() : default_settings_),
        components_(question.formula),
        cheap_work_(kCheapWork + kCheapWorkPerGate * question.formula.GateCount()) {
    if (settings_.joins.is_on && !question.is_ordered && !IsTrivial(question))
      joins_.emplace(question, components_, question.events, Options(), poll);
  }
  ~Race() {
    if (has_told_) question_.machine->on_activity("");
  }
  Race(const Race&) = delete;
  Race& operator=(const Race&) = delete;

  // Empty before a round in which the diagrams would have more than `most_work`, or once the model proves too wide.
  std::optional<Compiled> Run(double most_work) {
    if (round_work_ == 0) {
      if (auto result = Start()) return result;
    }
    for (; round_work_ <= most_work && !is_too_wide_; round_work_ *= kRoundGrowth) {
      const double patience = kWideWorkPerSecond * static_cast<double>(settings_.wide_seconds);
      const bool is_last = joins_ && !FitsJoins() && 4 * round_work_ > patience;
      if (is_last) round_work_ = std::max(patience, UsualWork(question_.formula));
      if (auto result = RunDiagrams()) return result;
      if (auto result = joins_ ? RunJoins() : std::nullopt) return result;
      is_too_wide_ = is_last && !FitsJoins();
    }
    return std::nullopt;
  }

  Compiled Finish() {
    if (auto result = Run(kUnlimitedWork)) return std::move(*result);
    throw LimitError(TooWideText(question_, joins_->GetWidth()));
  }

  bool FitsJoins() const { return joins_ && joins_->IsPredictedToFit(); }

  // The events in runs whose joins are much cheaper in all, or else nothing.
  std::vector<std::span<const GateId>> Split() const {
    if (!joins_ || question_.events.size() < 2 || joins_->PredictedWork() < kLongWork) return {};
    const auto predict = [&](std::span<const GateId> events) {
      joins::Joins part(question_, components_, events, Options(), poll_);
      part.Search(cheap_work_);
      return part.IsPredictedToFit() ? part.PredictedWork() : kUnlimitedWork;
    };
    const double allowed =
        joins_->IsPredictedToFit() ? joins_->PredictedWork() / 4 : std::numeric_limits<double>::max();
    const double small = 2 * predict({}) + 10 * cheap_work_;
    double total = 0;
    std::vector<std::span<const GateId>> parts;
    for (std::vector<std::span<const GateId>> pending{question_.events};
         !pending.empty() && small + total <= allowed;) {
      const std::span<const GateId> events = pending.back();
      pending.pop_back();
      const double work = events.size() == question_.events.size() ? kUnlimitedWork : predict(events);
      if (work <= small || events.size() == 1) {
        parts.push_back(events);
        total += work + cheap_work_;
      } else {
        pending.insert(pending.end(), {events.subspan(events.size() / 2), events.first(events.size() / 2)});
      }
    }
    if (small + total > allowed) parts.clear();
    return parts;
  }

 private:
  joins::JoinOptions Options() const {
    // The tables and the formula need some too.
    return {0.8 * static_cast<double>(MemoryLimitBytes()), settings_.dense_tables.is_on ? 1.0 : 0.0};
  }

  std::optional<Compiled> Start() {
    round_work_ = UsualWork(question_.formula);
    if (!joins_) return std::nullopt;
    joins_->Search(cheap_work_ / 4);
    if (joins_->PredictedWork() <= cheap_work_) {
      if (auto result = joins_->Run(4 * cheap_work_)) return Counted(std::move(*result), true);
      spent_by_joins_ = 4 * cheap_work_;
    }
    round_work_ = std::min(round_work_, RivalWork());
    return std::nullopt;
  }

  double PredictedWork() const { return std::max(joins_->PredictedWork(), spent_by_joins_); }
  double RivalWork() const { return (joins_->HasOverrun() ? kRivalShareAfterOverrun : kRivalShare) * PredictedWork(); }

  std::optional<Compiled> RunDiagrams() {
    // Joins that are known to fit are worth only so much of a search for something better.
    const bool is_capped = FitsJoins() && round_work_ > RivalWork();
    if (is_capped) round_work_ = std::max(RivalWork(), 2 * spent_by_diagrams_);
    spent_by_diagrams_ = round_work_;
    if (round_work_ >= kLongWork / kRoundGrowth) Tell("building diagrams");
    if (auto result = TryEachOrder()) return Counted(std::move(*result), false);
    return std::nullopt;
  }

  // Each starts anew, with its share of the round's work.
  std::optional<Compiled> TryEachOrder() {
    const auto steps = [](double count) { return static_cast<uint64_t>(std::min(count, 0x1p40)); };
    const double scale = round_work_ / UsualWork(question_.formula);
    if (!bottom_up_ && question_.formula.OutcomeCount() > kFewOutcomes && !components_.HasCycle()) {
      causal_orders_ = CausalOrders(question_.formula, components_);
    }
    for (const std::vector<uint32_t>& order : causal_orders_) {
      const TopDownBudget budget{steps(scale * kUsualSteps), steps(scale * kUsualStepsPerChoice)};
      if (auto result = CompileTopDown(question_, components_, order, budget, poll_)) return result;
    }
    if (!bottom_up_) bottom_up_.emplace(question_, poll_);
    for (size_t order = 0; order < bottom_up_->OrderCount(); ++order) {
      const uint64_t share = order == 0 && causal_orders_.empty() ? kFavouriteShare : 1;
      if (auto result = bottom_up_->Run(order, share * steps(round_work_ / kStepWork))) return result;
    }
    return std::nullopt;
  }

  // Until their turn comes, joins get a little work in case their tables are sparse.
  std::optional<Compiled> RunJoins() {
    joins_->Search(round_work_ / 4);
    const bool is_their_turn = FitsJoins() && round_work_ >= RivalWork();
    if (is_their_turn) joins_->Search(PredictedWork() / 4);
    spent_by_joins_ = std::max(spent_by_joins_, is_their_turn ? 2 * PredictedWork() : round_work_ / 4);
    if (spent_by_joins_ >= kLongWork) Tell(absl::StrFormat("joining tables of width %d", Width()));
    if (auto result = joins_->Run(spent_by_joins_)) return Counted(std::move(*result), true);
    return std::nullopt;
  }

  size_t Width() const { return std::max<size_t>(joins_->GetWidth().gates.size(), 1) - 1; }

  void Tell(const std::string& activity) {
    has_told_ = question_.machine != nullptr;
    if (has_told_) question_.machine->on_activity(activity);
  }

  Compiled Counted(Compiled compiled, bool is_by_joins) {
    const auto dense_products = static_cast<uint64_t>(is_by_joins ? joins_->DenseProductCount() : 0);
    settings_.joins.uses += is_by_joins ? 1 : 0;
    settings_.dense_tables.uses += dense_products;
    if (question_.machine == nullptr) return compiled;
    TableStatistics& statistics = question_.machine->GetTables().statistics;
    ++(is_by_joins ? statistics.joined_circuits : statistics.diagram_circuits);
    if (is_by_joins) statistics.width = std::max<uint64_t>(statistics.width, Width());
    statistics.circuit_edges += compiled.circuit.EdgeCount() + dense_products;
    return compiled;
  }

  const Question& question_;
  const std::function<void()>& poll_;
  Optimisations default_settings_;
  Optimisations& settings_;
  Components components_;
  double cheap_work_;
  std::optional<joins::Joins> joins_;
  std::vector<std::vector<uint32_t>> causal_orders_;
  std::optional<BottomUp> bottom_up_;  // from the first round of diagrams on
  double round_work_ = 0;
  double spent_by_joins_ = 0;
  double spent_by_diagrams_ = 0;  // in the last round
  bool is_too_wide_ = false;
  bool has_told_ = false;
};

std::optional<Question> Simplified(const Question& question, const std::function<void()>& poll) {
  if (question.machine == nullptr) return std::nullopt;
  Optimisation& optimisation = question.machine->GetOptimisations().linear_closures;
  std::optional<Question> simplified = optimisation.is_on ? WithLinearClosures(question, poll) : std::nullopt;
  if (simplified) ++optimisation.uses;
  return simplified;
}

// With room for the gates that simplifying may add.
double WorkOfRound(const Question& question, size_t round) {
  return 2 * UsualWork(question.formula) * std::pow(kRoundGrowth, round - 1);
}

JointProbabilities WeighParts(Question question, std::span<const std::span<const GateId>> parts,
                              const std::function<void()>& poll) {
  JointProbabilities result;
  for (const std::span<const GateId> events : parts) {
    question.events.assign(events.begin(), events.end());
    const JointProbabilities weighed = Race(question, poll).Finish().Weigh(question);
    result.given = weighed.given;
    result.joint.insert(result.joint.end(), weighed.joint.begin(), weighed.joint.end());
  }
  return result;
}

}  // namespace

Compiled Compile(const Question& asked, const std::function<void()>& poll) {
  const std::optional<Question> simplified = Simplified(asked, poll);
  return Race(simplified ? *simplified : asked, poll).Finish();
}

std::optional<Compiled> TryCompile(const Question& asked, size_t rounds, const std::function<void()>& poll) {
  const std::optional<Question> simplified = Simplified(asked, poll);
  return Race(simplified ? *simplified : asked, poll).Run(WorkOfRound(asked, rounds));
}

std::optional<JointProbabilities> TryWeigh(const Question& asked, std::optional<size_t> rounds,
                                           const std::function<void()>& poll) {
  const std::optional<Question> simplified = Simplified(asked, poll);
  const Question& question = simplified ? *simplified : asked;
  std::optional<Compiled> whole;
  std::vector<std::span<const GateId>> parts;
  {
    Race race(question, poll);
    whole = race.Run(WorkOfRound(question, 1));
    if (!whole) parts = race.Split();
    if (!whole && parts.empty()) {
      whole = rounds && !race.FitsJoins() ? race.Run(WorkOfRound(question, *rounds)) : race.Finish();
    }
  }
  if (whole) return whole->Weigh(question);
  if (parts.empty()) return std::nullopt;
  return WeighParts(question, parts, poll);
}

}  // namespace pvm::bdd
