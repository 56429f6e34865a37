// Collects the derivations of one trace, and puts them in the order and the form of a Step.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>
#include <absl/functional/function_ref.h>

#include <span>
#include <vector>

#include "semirings/slices/holes/recorder.h"
#include "semirings/slices/trace/step.h"

namespace pvm::slices {

class StepBuilder {
 public:
  StepBuilder(Terms& terms, Recorder& recorder, const Shape& shape);

  // The calls of the shape, then those that they have made at the same position.
  std::span<Call* const> Traced() const { return traced_; }
  void AddLocalCall(Call& call);
  // Notes a call in a child slice, and returns its slot. `turns` counts those of the loop around it, if there is one.
  uint32_t AddCall(Call& call, std::span<const Cell> holes, Cell turns, uint32_t after);
  bool IsInLoop(uint32_t slot) const { return slot != kSameSlice && step_.slots[slot].turns != kNone; }

  // The number of the observation of a hole.
  uint32_t Observe(Cell hole);
  // The frozen term with the numbers of observations in its holes.
  Cell ObserveAll(Cell term, std::vector<uint32_t>* observations = nullptr);
  uint32_t AddFeature(Feature feature);
  // Until Finish, the edge's head counts among the answers of the call.
  void AddEdge(const Call& call, Edge edge, std::span<const Item> items);

  Step Finish(absl::FunctionRef<Shape&(std::vector<Call*>)> shape_of);

 private:
  void NumberLanes();
  void SortEdges();
  void FindProducts();
  void FindSharedFeatures();

  Terms& terms_;
  Recorder& recorder_;
  Step step_;
  std::vector<Call*> traced_;
  absl::flat_hash_map<uint32_t, uint32_t> traced_numbers_;  // by call
  std::vector<uint32_t> edge_calls_;
  absl::flat_hash_map<absl::InlinedVector<Register, 6>, uint32_t> slot_numbers_;
  std::vector<absl::flat_hash_map<uint32_t, Call*>> slot_calls_;
  absl::flat_hash_map<Register, uint32_t> observation_numbers_;
  absl::flat_hash_map<absl::InlinedVector<Word, 6>, uint32_t> feature_numbers_;
};

// Numbers the lanes of a shape by the answers that its calls have now.
void LayOut(Shape& shape);

}  // namespace pvm::slices
