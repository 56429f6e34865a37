#include "semirings/slices/replay/passes.h"

#include <algorithm>

namespace pvm::slices {
namespace {

constexpr size_t kNodesPerPoll = 64;

}  // namespace

StepAt Passes::StepOf(const Node& node) {
  const TapeView tape = graph_->TapeOf(node);
  const Step& step = *tape.runs.front().step;
  const Word* const observed = tape.WordsOf(tape.runs.front());
  size_t count = 0;
  for (const Slot& slot : step.slots) count += TurnsOf(slot.turns, observed);
  children_.resize(count);
  for (size_t i = 0; i < count; ++i) children_[i] = ValuesOf(graph_->ChildrenOf(node)[i]);
  return {step, steps_.EdgesOf(step), observed, children_};
}

void Passes::StartStretch(const Node& node) {
  stretch_.Start(graph_->TapeOf(node), ValuesOf(*graph_->ChildrenOf(node)));
}

void Passes::Inside(Graph& graph, absl::FunctionRef<void()> poll, bool goes_back) {
  constexpr size_t kMostKeptBytes = size_t{8} << 20;
  size_t kept_bytes = 0;
  kept_nodes_.clear();
  graph_ = &graph;
  values_.resize(graph.ValueCount());
  uses_.clear();
  for (const NodeId id : graph.Order()) {
    if (id % kNodesPerPoll == 0) poll();
    const Node& node = graph[id];
    if (node.IsGiven()) {
      std::copy_n(graph.GivenValuesOf(node), node.shape->lane_count, values_.data() + node.first_value);
    } else if (node.length == 0) {
      exact_.Inside(steps_.GetWeights(), StepOf(node), values_.data() + node.first_value);
    } else {
      StartStretch(node);
      Stretch::Slices* kept = nullptr;
      if (goes_back && node.run_count != 0 && kept_bytes < kMostKeptBytes) {
        kept_nodes_.push_back(id);
        kept_slices_.resize(std::max(kept_slices_.size(), kept_nodes_.size()));
        kept = &kept_slices_[kept_nodes_.size() - 1];
      }
      stretch_.Inside(values_.data() + node.first_value, kept);
      if (kept != nullptr) kept_bytes += sizeof(*kept) + kept->Bytes();
    }
  }
}

Probability Passes::ValueOf(NodeId node, uint32_t lane) const {
  return (*graph_)[node].state == Node::State::kDone ? ValuesOf(node)[lane] : Probability();
}

void Passes::Use(NodeId node, uint32_t lane, Probability uses) {
  uses_.resize(values_.size());
  uses_[(*graph_)[node].first_value + lane] += uses;
}

void Passes::Outside(Uses& sink, absl::FunctionRef<void()> poll) {
  uses_.resize(values_.size());
  const auto uses_of = [&](NodeId id) { return uses_.data() + (*graph_)[id].first_value; };
  for (size_t index = graph_->Order().size(); index-- > 0;) {
    const NodeId id = graph_->Order()[index];
    if (id % kNodesPerPoll == 0) poll();
    const Node& node = (*graph_)[id];
    Stretch::Slices* kept = nullptr;
    if (!kept_nodes_.empty() && kept_nodes_.back() == id) {
      kept_nodes_.pop_back();
      kept = &kept_slices_[kept_nodes_.size()];
    }
    if (std::ranges::all_of(std::span(uses_of(id), node.shape->lane_count), &Probability::IsZero)) continue;
    if (node.length != 0) {
      StartStretch(node);
      stretch_.Outside(uses_of(id), uses_of(*graph_->ChildrenOf(node)), edge_uses_, sink, kept);
      continue;
    }
    const StepAt at = StepOf(node);
    child_uses_.resize(children_.size());
    for (size_t i = 0; i < children_.size(); ++i) child_uses_[i] = uses_of(graph_->ChildrenOf(node)[i]);
    exact_.Outside(steps_.GetWeights(), at, ValuesOf(id), uses_of(id), child_uses_,
                   sink.CountsChoices() ? edge_uses_.OfEdges(at.step) : std::span<double>(), sink);
  }
  edge_uses_.MoveTo(steps_, sink);
  uses_.clear();
}

}  // namespace pvm::slices
