#include "lib/learn/general_graphs.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "vm/choices.h"
#include "vm/machine.h"

namespace pvm::em {

class GeneralGraphs::Group : public Expectations {
 public:
  explicit Group(const Choices& choices) : choices_(choices) {}

  bool IsFull() const { return edge_count_ >= kEdges; }
  void Add(ExplanationGraph graph, size_t example, double count) {
    edge_count_ += graph.EdgeCount();
    members_.push_back({std::move(graph), example, count});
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
      passes.Outside(member.count, *this);
    }
  }

  void AddTo(Tally& tally) const {
    tally.log_likelihood += log_likelihood_;
    tally.impossible_example = std::min(tally.impossible_example, impossible_example_);
    for (const auto& [outcome, count] : counts_) tally.counts[IndexOf(outcome)] += count;
    for (const auto& [choice, draws] : draws_) tally.draws[IndexOf(choice)].Add(draws);
  }

 private:
  static constexpr size_t kEdges = 256;

  struct Member {
    ExplanationGraph graph;
    size_t example;
    double count;
  };

  void OnOutcome(Factor factor, double weight) override { counts_[factor.Outcome()] += weight; }

  void OnDensity(Factor factor, double weight, Moments outcome) override {
    Draws& draws = draws_[factor.Choice()];
    if (IsNormal(*choices_[factor.Choice()].distribution)) {
      scatter_.assign(outcome.covariance.begin(), outcome.covariance.end());
      for (double& entry : scatter_) entry *= weight;
      draws.Add(weight, outcome.mean, scatter_);
    } else {
      // The mean of a Gamma draw that is not observed is NaN, which the update refuses.
      draws.Add(weight, std::array{outcome.mean[0], std::log(outcome.mean[0])}, std::array<double, 4>{});
    }
  }

  const Choices& choices_;
  std::vector<Member> members_;
  size_t edge_count_ = 0;

  double log_likelihood_ = 0;
  size_t impossible_example_ = Tally::kNoExample;
  absl::flat_hash_map<OutcomeId, double> counts_;
  absl::flat_hash_map<ChoiceId, Draws> draws_;
  std::vector<double> scatter_;
};

GeneralGraphs::GeneralGraphs(Machine& machine) : machine_(machine) {}
GeneralGraphs::~GeneralGraphs() = default;

void GeneralGraphs::Add(ExplanationGraph graph, size_t example, double count) {
  if (groups_.empty() || groups_.back()->IsFull()) groups_.push_back(std::make_unique<Group>(machine_.GetChoices()));
  edge_count_ += graph.EdgeCount();
  groups_.back()->Add(std::move(graph), example, count);
}

void GeneralGraphs::SetWorkerCount(size_t count) {
  while (!groups_.empty() && passes_.size() < count) passes_.push_back(std::make_unique<InsideOutside>(machine_));
}

void GeneralGraphs::Run(size_t group, size_t worker) { groups_[group]->Run(*passes_[worker]); }

void GeneralGraphs::AddTo(Tally& tally) const {
  for (const auto& group : groups_) group->AddTo(tally);
}

}  // namespace pvm::em
