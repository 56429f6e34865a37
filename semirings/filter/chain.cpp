#include "semirings/filter/chain.h"

#include <algorithm>

#include "vm/machine.h"

namespace pvm::filter {
namespace {

using slices::Declined;

// The only edge that has a derivation, when the child has one just in the lane of `below`.
const slices::Edge& OnlyEdge(const slices::Step& step, const slices::Edge* below) {
  const slices::Edge* found = nullptr;
  for (const slices::Edge& edge : step.edges) {
    const slices::Item* const child = ChildOf(step, edge);
    if (child != nullptr && (below == nullptr || child->lane != below->head)) continue;
    if (found != nullptr || (child == nullptr && below != nullptr)) {
      throw Declined("its real states are a mixture, as a step has several derivations");
    }
    found = &edge;
  }
  if (found == nullptr) throw Declined("it has no derivation");
  return *found;
}

}  // namespace

Stages::Stages(Machine& machine, bool shows_draws)
    : machine_(machine), shows_draws_(shows_draws), parameters_(em::Parameters::Of(machine.GetChoices())) {}

const Terms& Stages::GetTerms() const { return machine_.GetTerms(); }

const Stage& Stages::Of(TracedEdge traced, Direction direction) {
  const Stage*& known = by_edge_[{traced.edge, direction}];
  if (known == nullptr) {
    Stage stage(SolveEdge(machine_, traced, direction, shows_draws_));
    stage.Weigh(parameters_);
    known = &stages_.emplace_back(std::move(stage));
  }
  return *known;
}

void Stages::Weigh(const em::Parameters& parameters) {
  for (Stage& stage : stages_) stage.Weigh(parameters);
}

Chain::Chain(slices::Tracer& tracer, Cell goal, slices::Graph::Tapes tapes)
    : graph_(tracer, tapes), root_(graph_.Add(goal)) {
  graph_.Close();
}

// A recursion that passes real variables down most likely has its prior at the top.
void Chain::LayOut(Stages& stages) {
  if (graph_[root_].state != slices::Node::State::kDone) throw Declined("it has no derivation");
  std::vector<std::vector<Taken>> edges;
  const slices::Edge* top = nullptr;
  bool passes_down = false;
  for (const slices::NodeId id : graph_.Order()) {
    FindEdges(graph_[id], top, edges.emplace_back());
    nodes_.push_back(id);
    passes_down = passes_down || RealCountOf(stages.GetTerms(), graph_[id].shape->calls.front()->goal) != 0;
  }
  answer_ = graph_[root_].shape->calls.front()->answers[top->head];
  if (!passes_down || RealCountOf(stages.GetTerms(), answer_) != 0) return MakeSegments(edges, stages, Direction::kUp);
  try {
    MakeSegments(edges, stages, Direction::kDown);
    std::ranges::reverse(nodes_);
  } catch (const Declined& likelier_reason) {
    try {
      MakeSegments(edges, stages, Direction::kUp);
    } catch (const Declined&) {
      throw Declined(likelier_reason.what());
    }
  }
}

void Chain::FindEdges(const slices::Node& node, const slices::Edge*& below, std::vector<Taken>& taken) {
  const slices::TapeView tape = graph_.TapeOf(node);
  for (auto run = tape.runs.rbegin(); run != tape.runs.rend(); ++run) {
    const slices::Step& step = *run->step;
    if (step.slots.size() > 1 || (step.slots.size() == 1 && step.slots.front().turns != slices::kNone)) {
      throw Declined("a step of a filter has several calls");
    }
    for (size_t left = run->count; left > 0;) {
      const slices::Edge& edge = OnlyEdge(step, below);
      const size_t count = below != nullptr && edge.head == below->head ? left : 1;
      taken.push_back({{&step, &edge, below}, count, run->first_word + (left - 1) * run->Width()});
      left -= count;
      below = &edge;
    }
  }
}

void Chain::MakeSegments(const std::vector<std::vector<Taken>>& edges, Stages& stages, Direction direction) {
  segments_.assign(edges.size(), {});
  for (size_t index = 0; index < edges.size(); ++index) {
    for (const auto& [traced, count, last_word] : edges[index]) {
      const size_t width = traced.step->observations.size();
      const bool is_up = direction == Direction::kUp;
      segments_[index].push_back({&stages.Of(traced, direction), count, last_word - (is_up ? 0 : (count - 1) * width),
                                  static_cast<ptrdiff_t>(width) * (is_up ? -1 : 1)});
    }
    if (direction == Direction::kDown) std::ranges::reverse(segments_[index]);
  }
  if (direction == Direction::kDown) std::ranges::reverse(segments_);
  size_t size = 0;
  for (const std::vector<Segment>& stretch : segments_) {
    for (const Segment& segment : stretch) {
      const bool fits = segment.stage->step.input_count == size;
      size = segment.stage->output_count;
      if (!fits || (segment.count > 1 && segment.stage->step.input_count != size))
        throw Declined("its state changes its form");
    }
  }
}

Stretch Chain::StretchAt(size_t index) { return {segments_[index], graph_.TapeOf(graph_[nodes_[index]]).words}; }

Estimate Chain::Filter(SquareRootFilter& filter, absl::FunctionRef<void()> poll) {
  Estimate estimate;
  for (size_t index = 0; index < segments_.size(); ++index) {
    poll();
    filter.Advance(StretchAt(index), estimate);
  }
  return estimate;
}

// It keeps the estimate before each stretch, and takes the steps of one again when it comes back to it.
Estimate Chain::Smooth(SquareRootFilter& filter, SquareRootFilter::OnGroup on_group, absl::FunctionRef<void()> poll) {
  std::vector<Estimate> estimates(1);
  for (size_t index = 0; index + 1 < segments_.size(); ++index) {
    poll();
    estimates.push_back(estimates.back());
    filter.Advance(StretchAt(index), estimates.back());
  }
  for (size_t index = segments_.size(); index-- > 0;) {
    poll();
    filter.Smooth(StretchAt(index), estimates[index], index + 1 == segments_.size(), on_group);
  }
  return std::move(estimates.back());
}

// The same with batches of stretches, so that most series are filtered only once.
Estimate Chain::SmoothDraws(SquareRootFilter& filter, DrawSmoother& smoother, SquareRootFilter::OnGroup on_group) {
  constexpr size_t kBatch = 32;
  const auto advance = [&](size_t batch, Estimate& estimate, Innovations* steps) {
    for (size_t index = batch * kBatch; index < std::min((batch + 1) * kBatch, segments_.size()); ++index)
      filter.Advance(StretchAt(index), estimate, steps);
  };
  std::vector<Estimate> estimates(1);
  while (estimates.size() * kBatch < segments_.size()) {
    estimates.push_back(estimates.back());
    advance(estimates.size() - 2, estimates.back(), nullptr);
  }
  for (size_t batch = estimates.size(); batch-- > 0;) {
    smoother.steps.Clear();
    advance(batch, estimates[batch], &smoother.steps);
    smoother.Smooth(batch + 1 == estimates.size(), on_group);
  }
  return std::move(estimates.back());
}

}  // namespace pvm::filter
