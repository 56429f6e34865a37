// All the steps of a tracer under one set of parameters. The passes only read it, so threads may share it.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "semirings/slices/replay/blocks.h"
#include "semirings/slices/trace/tracer.h"

namespace pvm::slices {

class WeighedSteps {
 public:
  // The tracer will make no more steps.
  explicit WeighedSteps(Tracer& tracer)
      : steps_(tracer.Steps()),
        symbol_count_(tracer.Holes().GetAlphabet().Size()),
        edges_(steps_.size()),
        blocks_(steps_.size()) {
    for (const Step& step : steps_) {
      if (step.is_chain) blocks_[step.id].emplace(step);
    }
  }

  void Weigh(Weights weights) {
    weights_.emplace(std::move(weights));
    for (const Step& step : steps_) {
      edges_[step.id] = weights_->OfEdges(step);
      if (step.is_chain) blocks_[step.id]->Weigh(*weights_, edges_[step.id], symbol_count_);
    }
  }

  const std::deque<Step>& Steps() const { return steps_; }
  const Weights& GetWeights() const { return *weights_; }
  std::span<const Probability> EdgesOf(const Step& step) const { return edges_[step.id]; }
  // Of a step of a chain.
  const Blocks& BlocksOf(const Step& step) const { return *blocks_[step.id]; }

 private:
  const std::deque<Step>& steps_;
  size_t symbol_count_;
  std::optional<Weights> weights_;
  std::vector<std::vector<Probability>> edges_;
  std::vector<std::optional<Blocks>> blocks_;
};

}  // namespace pvm::slices
