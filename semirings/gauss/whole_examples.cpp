#include "semirings/gauss/whole_examples.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "semirings/families/gamma.h"
#include "semirings/gauss/missing_regressors.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm::em {
namespace {

bool HasEquality(const GroundProgram& graph) {
  for (size_t edge = 0; edge < graph.EdgeCount(); ++edge) {
    for (const Factor factor : graph.EdgeAt(edge)) {
      if (factor.Kind() == FactorKind::kEquality) return true;
    }
  }
  return false;
}

}  // namespace

class WholeExamples::Group : public Expectations {
 public:
  explicit Group(const Choices& choices) : choices_(choices) {}

  bool IsFull() const { return edge_count_ >= kEdges; }
  void Add(GroundProgram graph, size_t example, double count) {
    edge_count_ += graph.EdgeCount();
    const bool has_equality = HasEquality(graph);
    members_.push_back({std::move(graph), example, count, has_equality});
  }

  void Run(InsideOutside& passes) {
    log_likelihood_ = 0;
    impossible_example_ = Tally::kNoExample;
    for (auto& [outcome, count] : counts_) count = 0;
    for (auto& [choice, draws] : draws_) draws.weight = 0;
    for (const Member& member : members_) {
      const Probability value = passes.Inside(member.graph);
      if (value.IsZero()) impossible_example_ = std::min(impossible_example_, member.example);
      log_likelihood_ += member.count * value.Log();
      member_ = &member;
      passes.Outside(member.count, *this);
    }
  }

  void AddTo(Tally& tally) const {
    tally.log_likelihood += log_likelihood_;
    tally.impossible_example = std::min(tally.impossible_example, impossible_example_);
    for (const auto& [outcome, count] : counts_) tally.counts[IndexOf(outcome)] += count;
    for (const auto& [choice, draws] : draws_) tally.draws[IndexOf(choice)].Add(draws);
  }

  void AddObservationsTo(Tally& tally) const {
    for (const Member& member : members_) {
      for (const Derivation edge : member.graph.Edges()) {
        for (const Factor factor : edge) {
          if (factor.Kind() == FactorKind::kDensity) AddIfObserved(factor, tally.draws[IndexOf(factor.Choice())]);
        }
      }
    }
  }

 private:
  static constexpr size_t kEdges = 256;

  struct Member {
    GroundProgram graph;
    size_t example;
    double count;
    bool has_equality;
  };

  void AddIfObserved(Factor density, Draws& draws) const {
    std::vector<double> values;
    for (const Cell word : density.Payload().subspan(1)) {
      if (Operand(word).IsVariable()) return;
      values.push_back(Operand(word).Number());
    }
    const Distribution& distribution = *choices_[density.Choice()].distribution;
    if (distribution.IsObservedOnly()) return draws.AddPoint(values[0], 1);
    if (!IsNormal(distribution)) values.push_back(std::log(values[0]));
    draws.Add(1, values, std::vector<double>(values.size() * values.size()));
  }

  void OnOutcome(Factor factor, double weight) override { counts_[factor.Outcome()] += weight; }

  void OnDensity(Factor factor, double weight, Moments outcome) override {
    Draws& draws = draws_[factor.Choice()];
    const Distribution& distribution = *choices_[factor.Choice()].distribution;
    const auto is_variable = [](Cell word) { return Operand(word).IsVariable(); };
    const bool is_hidden = std::ranges::all_of(factor.Payload().subspan(1), is_variable);
    const bool has_real_variables = member_->graph.Nodes().back().has_order;
    if (is_hidden && (distribution.IsObservedOnly() || !has_real_variables)) return;
    if (distribution.IsObservedOnly()) return draws.AddPoint(outcome.mean[0], weight);
    if (IsNormal(distribution)) {
      scatter_.assign(outcome.covariance.begin(), outcome.covariance.end());
      for (double& entry : scatter_) entry *= weight;
      draws.Add(weight, outcome.mean, scatter_);
      return;
    }
    // A Gamma draw that is not observed has the mean NaN. If no equality ties it to anything, its posterior is its
    // prior. Otherwise the NaN stays, and the update refuses it.
    const double draw = outcome.mean[0];
    const bool is_free = std::isnan(draw) && !member_->has_equality;
    if (!is_free) return draws.Add(weight, std::array{draw, std::log(draw)}, std::array<double, 4>{});
    AddUnseenGamma(distribution, weight, draws);
  }

  const Choices& choices_;
  std::vector<Member> members_;
  size_t edge_count_ = 0;

  const Member* member_ = nullptr;  // whose outside pass is running
  double log_likelihood_ = 0;
  size_t impossible_example_ = Tally::kNoExample;
  absl::flat_hash_map<OutcomeId, double> counts_;
  absl::flat_hash_map<ChoiceId, Draws> draws_;
  std::vector<double> scatter_;
};

WholeExamples::WholeExamples(Machine& machine) : machine_(machine) {}
WholeExamples::~WholeExamples() = default;

void WholeExamples::Add(GroundProgram graph, size_t example, double count) {
  if (const std::optional<ChoiceId> coefficient = FindMissingRegressor(graph)) {
    throw ModelError("the coefficient " + Show(machine_.GetTerms(), machine_.GetChoices()[*coefficient].name) +
                     " multiplies a missing value, and no switch draws that: leave the row out, or draw the value from "
                     "a switch of its own");
  }
  if (groups_.empty() || groups_.back()->IsFull()) groups_.push_back(std::make_unique<Group>(machine_.GetChoices()));
  edge_count_ += graph.EdgeCount();
  graph.AddChoicesTo(choices_);
  groups_.back()->Add(std::move(graph), example, count);
}

void WholeExamples::Finish(std::vector<ChoiceId>& choices) {
  choices.insert(choices.end(), choices_.begin(), choices_.end());
}

void WholeExamples::Prepare(const Parameters& parameters, size_t worker_count) {
  if (groups_.empty()) return;
  while (passes_.size() < worker_count) passes_.push_back(std::make_unique<InsideOutside>(machine_));
  parameters.CopyTo(machine_.GetChoices());
}

void WholeExamples::Run(size_t task, size_t worker) { groups_[task]->Run(*passes_[worker]); }

void WholeExamples::AddTo(Tally& tally) const {
  for (const auto& group : groups_) group->AddTo(tally);
}

void WholeExamples::AddObservationsTo(Tally& tally) const {
  for (const auto& group : groups_) group->AddObservationsTo(tally);
}

}  // namespace pvm::em
