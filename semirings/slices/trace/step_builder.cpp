#include "semirings/slices/trace/step_builder.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "semirings/slices/holes/substitution.h"
#include "vm/terms/freezer.h"

namespace pvm::slices {

void LayOut(Shape& shape) {
  shape.first_lanes.clear();
  shape.lane_count = 0;
  for (const Call* const call : shape.calls) {
    shape.first_lanes.push_back(shape.lane_count);
    shape.lane_count += static_cast<uint32_t>(call->answers.size());
  }
}

StepBuilder::StepBuilder(Terms& terms, Recorder& recorder, const Shape& shape) : terms_(terms), recorder_(recorder) {
  step_.shape = &shape;
  for (Call* const call : shape.calls) AddLocalCall(*call);
}

void StepBuilder::AddLocalCall(Call& call) {
  if (traced_numbers_.try_emplace(call.id, static_cast<uint32_t>(traced_.size())).second) traced_.push_back(&call);
}

uint32_t StepBuilder::AddCall(Call& call, std::span<const Cell> holes, Cell turns, uint32_t after) {
  absl::InlinedVector<Register, 6> registers;
  for (const Cell hole : holes) registers.push_back(RegisterOf(hole));
  const auto [place, is_new] = slot_numbers_.try_emplace(registers, static_cast<uint32_t>(step_.slots.size()));
  const uint32_t number = place->second;
  if (is_new) {
    Slot slot{.holes = {registers.begin(), registers.end()}, .slopes = {}};
    for (const Register index : registers) slot.slopes.push_back(recorder_.SlopeOf(index));
    if (std::ranges::any_of(slot.slopes, [](int slope) { return slope != 0; })) slot.turns = Observe(turns);
    if (!IsInLoop(after) || slot.turns != kNone) slot.after = after;
    step_.slots.push_back(std::move(slot));
    slot_calls_.emplace_back();
  } else if (after != number && after != step_.slots[number].after) {
    step_.slots[number].after = kNone;
  }
  slot_calls_[number].try_emplace(call.id, &call);
  return number;
}

uint32_t StepBuilder::Observe(Cell hole) {
  const Register index = RegisterOf(hole);
  if (recorder_.SlopeOf(index) != 0) throw LoopIsUsed();
  const auto [place, is_new] =
      observation_numbers_.try_emplace(index, static_cast<uint32_t>(step_.observations.size()));
  if (is_new) step_.observations.push_back(index);
  return place->second;
}

Cell StepBuilder::ObserveAll(Cell term, std::vector<uint32_t>* observations) {
  return Freeze(terms_, FillHoles(terms_, term, [&](Cell hole) {
                  hole = recorder_.Resolve(hole);
                  if (!IsHole(hole)) return hole;
                  if (observations != nullptr) observations->push_back(Observe(hole));
                  return HoleOf(Observe(hole), TypeOf(hole));
                }));
}

uint32_t StepBuilder::AddFeature(Feature feature) {
  absl::InlinedVector<Word, 6> key{static_cast<Word>(feature.choice), reinterpret_cast<Word>(feature.gather),
                                   feature.shown.bits};
  key.insert(key.end(), feature.observations.begin(), feature.observations.end());
  const auto [place, is_new] = feature_numbers_.try_emplace(key, static_cast<uint32_t>(step_.features.size()));
  if (is_new) step_.features.push_back(std::move(feature));
  return place->second;
}

void StepBuilder::AddEdge(const Call& call, Edge edge, std::span<const Item> items) {
  edge.first_item = static_cast<uint32_t>(step_.items.size());
  edge.item_count = static_cast<uint32_t>(items.size());
  step_.items.insert(step_.items.end(), items.begin(), items.end());
  step_.edges.push_back(edge);
  edge_calls_.push_back(call.id);
}

void StepBuilder::NumberLanes() {
  std::vector<uint32_t> first_lanes;
  for (Call* const call : traced_) {
    call->is_read = true;
    first_lanes.push_back(step_.lane_count);
    step_.lane_count += static_cast<uint32_t>(call->answers.size());
  }
  for (size_t i = 0; i < step_.edges.size(); ++i) step_.edges[i].head += first_lanes[traced_numbers_[edge_calls_[i]]];
  for (Item& item : step_.items) {
    if (item.kind != Item::Kind::kChild) continue;
    if (item.id == kSameSlice) {
      item.lane = item.answer + first_lanes[traced_numbers_[item.call]];
      continue;
    }
    const Shape& shape = *step_.slots[item.id].shape;
    item.lane =
        item.answer +
        shape.first_lanes[std::ranges::lower_bound(shape.calls, item.call, {}, &Call::id) - shape.calls.begin()];
  }
}

void StepBuilder::SortEdges() {
  std::vector<std::pair<uint32_t, uint32_t>> reads;
  for (const Edge& edge : step_.edges) {
    for (const Item& item : step_.ItemsOf(edge)) {
      if (item.kind == Item::Kind::kChild && item.id == kSameSlice) reads.emplace_back(edge.head, item.lane);
    }
  }
  step_.levels.assign(step_.lane_count, 0);
  if (!reads.empty()) {
    const Lists read_by = Lists::Group(step_.lane_count, reads);
    if (std::ranges::count(OnCycles(read_by), true) != 0) throw Declined("a call depends on itself at one position");
    const Lists order = StrongComponents(read_by);
    for (size_t i = 0; i < order.Count(); ++i) {
      uint32_t& level = step_.levels[order[i].front()];
      for (const uint32_t other : read_by[order[i].front()]) level = std::max(level, step_.levels[other] + 1);
    }
  }
  const auto rank = [&](const Edge& edge) { return uint64_t{step_.levels[edge.head]} << 32 | edge.head; };
  if (!std::ranges::is_sorted(step_.edges, {}, rank)) std::ranges::stable_sort(step_.edges, {}, rank);
  step_.edge_ranges.resize(step_.lane_count);
  for (uint32_t i = 0; i < step_.edges.size(); ++i) {
    Step::EdgeRange& range = step_.edge_ranges[step_.edges[i].head];
    if (range.end == 0) range.begin = i;
    range.end = i + 1;
  }
}

void StepBuilder::FindProducts() {
  using Key = absl::InlinedVector<uint64_t, 3>;
  absl::flat_hash_map<Key, uint32_t> numbers;
  absl::flat_hash_set<Key> combinations;
  step_.is_chain = step_.slots.size() == 1 && !IsInLoop(0);
  for (Edge& edge : step_.edges) {
    Key key;
    size_t children = 0;
    for (const Item& item : step_.ItemsOf(edge)) {
      if (item.kind != Item::Kind::kChild) continue;
      ++children;
      if (item.id != kSameSlice) key.push_back(uint64_t{item.id} << 32 | item.lane);
    }
    step_.is_chain = step_.is_chain && children == 1;
    step_.has_leaf = step_.has_leaf || children == 0;
    step_.has_densities = step_.has_densities || edge.order != 0;
    if (key.empty()) continue;
    const auto [place, is_new] = numbers.try_emplace(key, static_cast<uint32_t>(step_.products.size()));
    edge.product = place->second;
    if (!is_new) continue;
    Product& product = step_.products.emplace_back();
    for (uint64_t& part : key) {
      product.parts.push_back({static_cast<uint32_t>(part >> 32), static_cast<uint32_t>(part)});
      product.turns = std::min(product.turns, step_.slots[part >>= 32].turns);
    }
    if (combinations.insert(key).second) step_.distinct_products.push_back(edge.product);
  }
}

void StepBuilder::FindSharedFeatures() {
  if (step_.features.empty()) return;
  const auto first_use = [&](const Edge& edge, uint32_t feature) {
    const std::span<Item> items(step_.items.data() + edge.first_item, edge.item_count);
    const auto found = std::ranges::find_if(items, [&](const Item& item) {
      return item.kind == Item::Kind::kFeature && item.id == feature && !item.is_shared;
    });
    return found == items.end() ? nullptr : &*found;
  };
  for (uint32_t lane = 0; lane < step_.lane_count; ++lane) {
    const std::span<const Edge> edges = step_.EdgesOf(lane);
    for (const Item& item : edges.empty() ? std::span<const Item>() : step_.ItemsOf(edges.front())) {
      if (item.kind != Item::Kind::kFeature) continue;
      if (std::ranges::any_of(edges, [&](const Edge& edge) { return first_use(edge, item.id) == nullptr; })) continue;
      for (const Edge& edge : edges) first_use(edge, item.id)->is_shared = true;
    }
  }
}

Step StepBuilder::Finish(absl::FunctionRef<Shape&(std::vector<Call*>)> shape_of) {
  for (size_t slot = 0; slot < slot_calls_.size(); ++slot) {
    std::vector<Call*> calls;
    for (const auto& [id, call] : slot_calls_[slot]) calls.push_back(call);
    std::ranges::sort(calls, {}, &Call::id);
    step_.slots[slot].shape = &shape_of(std::move(calls));
  }
  NumberLanes();
  SortEdges();
  FindProducts();
  FindSharedFeatures();
  return std::move(step_);
}

}  // namespace pvm::slices
