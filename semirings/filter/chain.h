// A goal whose slices form one chain with one derivation, as stretches of stages in the order in which its state goes.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/functional/function_ref.h>

#include <deque>
#include <utility>
#include <vector>

#include "semirings/filter/draw_smoother.h"
#include "semirings/filter/square_root_filter.h"
#include "semirings/slices/replay/graph.h"

namespace pvm::filter {

// The stages of the edges of one tracer, each made when it is first needed.
class Stages {
 public:
  Stages(Machine& machine, bool shows_draws);

  const Stage& Of(TracedEdge traced, Direction direction);
  void Weigh(const em::Parameters& parameters);
  const std::deque<Stage>& All() const { return stages_; }
  const Terms& GetTerms() const;

 private:
  Machine& machine_;
  bool shows_draws_;
  em::Parameters parameters_;
  std::deque<Stage> stages_;
  absl::flat_hash_map<std::pair<const slices::Edge*, Direction>, const Stage*> by_edge_;
};

// Its functions throw Declined where it is no such chain.
class Chain {
 public:
  // May throw Retrace too. With all its tapes, it needs the tracer no more once it is laid out.
  Chain(slices::Tracer& tracer, Cell goal, slices::Graph::Tapes tapes);
  void LayOut(Stages& stages);

  size_t StepCount() const { return graph_.SliceCount(); }
  uint64_t Destination() const { return graph_.Destination(); }
  // The frozen list of the values of the goal's variables. Its real variables are those of the last estimate.
  Cell Answer() const { return answer_; }
  // By stretch.
  const std::vector<std::vector<Segment>>& Segments() const { return segments_; }

  Estimate Filter(SquareRootFilter& filter, absl::FunctionRef<void()> poll);
  // The filter must be one that will smooth.
  Estimate Smooth(SquareRootFilter& filter, SquareRootFilter::OnGroup on_group, absl::FunctionRef<void()> poll);
  // Quicker, where the stages show only draws. The filter need not be one that will smooth.
  Estimate SmoothDraws(SquareRootFilter& filter, DrawSmoother& smoother, SquareRootFilter::OnGroup on_group);

 private:
  // An edge that is taken several times in a row, from the bottom up.
  struct Taken {
    TracedEdge traced;
    size_t count;
    size_t last_word;
  };

  void FindEdges(const slices::Node& node, const slices::Edge*& below, std::vector<Taken>& taken);
  void MakeSegments(const std::vector<std::vector<Taken>>& edges, Stages& stages, Direction direction);
  Stretch StretchAt(size_t index);

  slices::Graph graph_;
  slices::NodeId root_;
  Cell answer_{};
  std::vector<slices::NodeId> nodes_;  // by stretch
  std::vector<std::vector<Segment>> segments_;
};

}  // namespace pvm::filter
