#include "semirings/circuit/batches.h"

#include <absl/hash/hash.h>

#include <algorithm>
#include <utility>

#include "vm/terms/cell.h"

namespace pvm::em {
namespace {

// A chunk's densities should fit the second-level cache, and it should use each weight often enough to pay for
// copying that weight in and its count out.
constexpr size_t kMinChunkOperands = size_t{1} << 13;
constexpr size_t kMaxChunkOperands = size_t{1} << 18;
constexpr size_t kUsesPerWeight = 16;

// Turns the rows of a series into padded columns.
void Transpose(Chunk::Series& series) {
  const size_t width = series.values.size() / series.size;
  series.stride = (series.size + kLanes - 1) / kLanes * kLanes;
  std::vector<double> columns(width * series.stride);
  for (size_t column = 0; column < width; ++column) {
    for (size_t row = 0; row < series.stride; ++row) {
      columns[column * series.stride + row] = series.values[(row < series.size ? row : 0) * width + column];
    }
  }
  series.values = std::move(columns);
}

}  // namespace

void CircuitBatches::Add(const Circuit& circuit, const Observations& observations, size_t example, double count) {
  edge_count_ += circuit.EdgeCount();
  Group& group = GroupOf(circuit.GetShape());
  Lane& lane = group.waiting[group.waiting_count++];
  lane.example = example;
  lane.count = count;
  lane.operands.assign(circuit.Operands().begin(), circuit.Operands().end());
  lane.observations = observations;
  if (group.waiting_count == kLanes) AddBatch(group);
}

void CircuitBatches::Finish() {
  for (Group& group : groups_) {
    if (group.waiting_count != 0) AddBatch(group);
    group.waiting = {};
  }
  if (!open_.batches.empty()) CloseChunk();
}

CircuitBatches::Group& CircuitBatches::GroupOf(const Shape& shape) {
  if (last_group_ != nullptr && last_group_->shape == shape) return *last_group_;
  size_t hash = absl::Hash<std::vector<uint32_t>>()(shape.children);
  for (const Shape::Node node : shape.nodes) hash = MixHash(hash, node.edge_count);
  std::vector<Group*>& candidates = groups_by_hash_[hash];
  for (Group* const candidate : candidates) {
    if (candidate->shape == shape) return *(last_group_ = candidate);
  }
  last_group_ = candidates.emplace_back(&groups_.emplace_back(Group{shape}));
  return *last_group_;
}

void CircuitBatches::AddBatch(Group& group) {
  const size_t size = std::exchange(group.waiting_count, 0);
  const size_t lanes = size == 1 ? 1 : kLanes;
  const size_t operand_count = group.waiting[0].operands.size();
  const size_t first = open_.operands.size();
  open_.operands.resize(first + lanes * operand_count);

  Chunk::Batch batch = {&group.shape, static_cast<uint32_t>(lanes), static_cast<uint32_t>(operand_count), {}, {}};
  for (size_t lane = 0; lane < lanes; ++lane) {
    const Lane& data = group.waiting[lane < size ? lane : 0];
    batch.counts[lane] = lane < size ? data.count : 0;
    batch.examples[lane] = data.example;
    AddLane(group.shape, data, first + lane, lanes);
  }
  MarkUniformNodes(group.shape, &open_.operands[first], lanes);
  open_.batches.push_back(batch);
  if (IsChunkFull()) CloseChunk();
}

void CircuitBatches::AddLane(const Shape& shape, const Lane& lane, size_t first, size_t lanes) {
  const uint32_t* operand = lane.operands.data();
  auto values = lane.observations.values.begin();
  size_t place = first;
  for (const Shape::Node node : shape.nodes) {
    for (uint32_t edge = 0; edge < node.edge_count; ++edge, place += lanes) {
      open_.operands[place] = LocalWeight(*operand++);
    }
    if (node.edge_count != 0) continue;
    const Observations::Input input = lane.observations.inputs[*operand++];
    const uint32_t index = LocalSeries(input.choice);
    Chunk::Series& series = open_.series[index];
    open_inputs_.push_back({std::exchange(place, place + lanes), index, static_cast<uint32_t>(series.size++)});
    for (uint32_t column = 0; column < input.value_count; ++column) series.values.push_back(*values++);
  }
}

void CircuitBatches::MarkUniformNodes(const Shape& shape, const uint32_t* operands, size_t lanes) {
  for (const Shape::Node node : shape.nodes) {
    bool is_uniform = true;
    for (size_t edge = 0; edge < std::max(node.edge_count, 1U); ++edge, operands += lanes) {
      for (size_t lane = 1; lane < lanes; ++lane) is_uniform = is_uniform && operands[lane] == operands[0];
    }
    open_.is_uniform.push_back(is_uniform ? 1 : 0);
  }
}

inline uint32_t CircuitBatches::LocalWeight(uint32_t weight) {
  if (weight >= local_weights_.size()) local_weights_.resize(weight + 1);
  uint32_t& number = local_weights_[weight];
  if (number == 0) {
    open_.weights.push_back(weight);
    number = static_cast<uint32_t>(open_.weights.size());
  }
  return number - 1;
}

uint32_t CircuitBatches::LocalSeries(ChoiceId choice) {
  if (IndexOf(choice) >= local_series_.size()) local_series_.resize(IndexOf(choice) + 1);
  uint32_t& number = local_series_[IndexOf(choice)];
  if (number == 0) {
    open_.series.emplace_back().choice = choice;
    number = static_cast<uint32_t>(open_.series.size());
  }
  return number - 1;
}

bool CircuitBatches::IsChunkFull() const {
  return open_.operands.size() >=
         std::clamp(kUsesPerWeight * open_.weights.size(), kMinChunkOperands, kMaxChunkOperands);
}

void CircuitBatches::CloseChunk() {
  for (Chunk::Series& series : open_.series) {
    Transpose(series);
    series.first = open_.observation_count;
    open_.observation_count += series.stride;
    local_series_[IndexOf(series.choice)] = 0;
  }
  for (const OpenInput& input : open_inputs_) {
    open_.operands[input.operand] = static_cast<uint32_t>(open_.series[input.series].first + input.row);
  }
  for (const uint32_t weight : open_.weights) local_weights_[weight] = 0;
  open_inputs_.clear();
  open_.operands.shrink_to_fit();
  open_.is_uniform.shrink_to_fit();
  open_.batches.shrink_to_fit();
  chunks_.push_back(std::exchange(open_, {}));
}

}  // namespace pvm::em
