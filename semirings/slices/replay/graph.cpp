#include "semirings/slices/replay/graph.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace pvm::slices {
namespace {

constexpr uint32_t kLongestStretch = 1024;
constexpr uint64_t kDepthOfNode = 16;  // against 1 for a slice of a stretch, which takes no memory
constexpr int32_t kNoOrder = std::numeric_limits<int32_t>::min();

void AgreeOnOrder(int32_t& known, int32_t order) {
  if (known != kNoOrder && known != order) throw Declined("its derivations observe different numbers of densities");
  known = order;
}

void CheckGraphSize(size_t entries) {
  if (entries > size_t{1} << 31) throw Declined("it has too many steps");
}

}  // namespace

void FindSlotStarts(const Step& step, const Word* observed, std::vector<uint32_t>& starts) {
  starts.resize(step.slots.size() + 1);
  starts[0] = 0;
  for (size_t i = 0; i < step.slots.size(); ++i) starts[i + 1] = starts[i] + TurnsOf(step.slots[i].turns, observed);
}

Graph::Graph(Tracer& tracer, Tapes tapes, std::unique_ptr<SliceSolver> solver)
    : tracer_(tracer),
      follower_(tracer),
      tapes_(tapes),
      has_orders_(tracer.Options().traits.has_real_variables && !tracer.Options().keeps_reals),
      solver_(std::move(solver)),
      nodes_{{.state = Node::State::kEmpty}} {}

NodeId Graph::Find(Shape& shape, std::span<const Word> holes) {
  uint64_t hash = shape.id;
  for (const Word hole : holes) hash = MixHash(hash, hole);
  uint32_t& known = by_key_.Place(static_cast<uint32_t>(MixHash(hash, 0) >> 32), [&](NodeId other) {
    return nodes_[other].shape == &shape &&
           std::equal(holes.begin(), holes.end(), keys_.data() + nodes_[other].first_hole);
  });
  if (known == kEmptyNode) {
    known = static_cast<NodeId>(nodes_.size());
    nodes_.push_back({.shape = &shape, .first_hole = static_cast<uint32_t>(keys_.size())});
    keys_.insert(keys_.end(), holes.begin(), holes.end());
  }
  return known;
}

NodeId Graph::Add(Cell goal) {
  Shape& shape = tracer_.RootOf(goal, holes_);
  const NodeId root = Find(shape, holes_);
  mixed_orders_.clear();
  if (nodes_[root].state == Node::State::kNew) Open(root, kLongestStretch);
  while (!path_.empty()) {
    Visit& visit = path_.back();
    if (visit.child == visit.end) {
      Finish(visit.node, path_.size() == 1);
      path_.pop_back();
      continue;
    }
    NodeId& child = children_[visit.child];
    const Node::State state = nodes_[child].state;
    if (state == Node::State::kDone || state == Node::State::kEmpty || !IsCalled(visit)) {
      if (state != Node::State::kDone) child = kEmptyNode;
      ++visit.child;
    } else if (state == Node::State::kOpen) {
      throw Declined("a call depends on itself");
    } else {
      Open(child, visit.stretch);
    }
  }
  return root;
}

void Graph::Close() {
  solver_.reset();
  by_key_ = {};
  path_ = {};
}

// A goal after one that fails is not run, and might not end.
bool Graph::IsCalled(Visit& visit) const {
  const Node& node = nodes_[visit.node];
  if (node.length != 0) return true;
  const Run& run = tape_.runs[node.first_run];
  const auto turns = [&](uint32_t slot) {
    return TurnsOf(run.step->slots[slot].turns, tape_.words.data() + run.first_word);
  };
  while (visit.child - node.first_child >= visit.slot_start + turns(visit.slot))
    visit.slot_start += turns(visit.slot++);
  const uint32_t after = run.step->slots[visit.slot].after;
  if (after == kNone) return true;
  uint32_t before = visit.slot_start;
  for (uint32_t slot = after; slot < visit.slot; ++slot) before -= turns(slot);
  if (run.step->slots[after].turns != kNone) before += visit.child - node.first_child - visit.slot_start;
  return children_[node.first_child + before] != kEmptyNode;
}

// The search knows no weights, so it would never leave a recursion that ends only where an outcome is impossible.
void Graph::CheckDepth(uint64_t depth) const {
  constexpr uint64_t kFreeDepth = uint64_t{1} << 22;
  constexpr uint64_t kHighestHorizon = uint64_t{1} << 26;
  if (depth > kFreeDepth + 4 * kDepthOfNode * std::min(tracer_.Horizon(), kHighestHorizon)) {
    throw Declined("it runs far past its counts and its data: end it by a test on its position");
  }
}

// Stretches start short below a slice with several children, where other callers are likely to join them.
void Graph::Open(NodeId id, uint32_t stretch) {
  constexpr size_t kNodesPerPoll = 256;
  if (id % kNodesPerPoll == 0 || stretch == kLongestStretch) tracer_.GetMachine().Poll();
  Node& node = nodes_[id];
  node.state = Node::State::kOpen;
  node.first_child = static_cast<uint32_t>(children_.size());
  node.first_run = static_cast<uint32_t>(tape_.runs.size());
  holes_.assign(keys_.data() + node.first_hole, keys_.data() + node.first_hole + node.shape->HoleCount());
  const Step& step = tracer_.StepAt(*node.shape, holes_);
  if (solver_ && OfferToSolver(id, step)) return;
  uint64_t depth = path_.empty() ? 0 : path_.back().depth;
  if (step.is_chain) {
    depth += AddStretch(id, step, stretch);
  } else {
    depth += step.shortens_list ? 0 : kDepthOfNode;
    node.run_count = 1;
    follower_.Record(step, tape_, tape_.runs.size());
    AddChildren(step);
  }
  CheckDepth(depth);
  CheckGraphSize(children_.size() + keys_.size());
  const uint32_t first = nodes_[id].first_child;
  const auto end = static_cast<uint32_t>(children_.size());
  path_.push_back({id, end - first == 1 ? std::min(2 * stretch, kLongestStretch) : 1, first, end, depth});
}

bool Graph::OfferToSolver(NodeId id, const Step& step) {
  if (std::ranges::all_of(step.slots, [](const Slot& slot) { return slot.turns == kNone; })) return false;
  Node& node = nodes_[id];
  const SliceSolver::Solved* const solved = solver_->Solve(*node.shape, holes_, step);
  if (solved == nullptr) {
    tracer_.StepAt(*node.shape, holes_);
    return false;
  }
  slice_count_ += solved->slice_count;
  other_work_ += solved->work;
  node.state = std::ranges::all_of(solved->values, &Probability::IsZero) ? Node::State::kEmpty : Node::State::kDone;
  if (node.state == Node::State::kEmpty) return true;
  node.first_run = static_cast<uint32_t>(given_values_.size());
  given_values_.insert(given_values_.end(), solved->values.begin(), solved->values.end());
  node.first_value = std::exchange(value_count_, value_count_ + solved->values.size());
  order_.push_back(id);
  return true;
}

// Returns the depth that it adds.
uint64_t Graph::AddStretch(NodeId id, const Step& step, size_t most) {
  constexpr size_t kMostKeptWords = size_t{1} << 16;
  constexpr size_t kMostValuesOfStretch = size_t{1} << 16;
  const bool keeps_tape =
      tapes_ == Tapes::kAll || most == 1 || tape_.words.size() + 3 * tape_.runs.size() < kMostKeptWords;
  Tape& tape = keeps_tape ? tape_ : spare_tape_;
  spare_tape_.Clear();
  const size_t first_run = tape.runs.size();
  most = std::min(most, 16 + kMostValuesOfStretch / (1 + step.lane_count + step.features.size()));
  Shape* shape = nodes_[id].shape;
  nodes_[id].length = static_cast<uint16_t>(
      follower_.Follow(step, shape, holes_, most, tape, keeps_tape ? Follower::kToRecord : Follower::kToMeasure));
  nodes_[id].is_one_run = tape.runs.size() == first_run + 1;
  if (keeps_tape) nodes_[id].run_count = static_cast<uint16_t>(tape.runs.size() - first_run);
  uint64_t depth = 0;
  for (const Run& run : std::span(tape.runs).subspan(first_run)) {
    depth += run.step->shortens_list ? 0 : run.count;
    slice_count_ += run.count;
    chain_work_ += run.count * run.step->edges.size();
    if (!has_orders_ || !run.step->has_densities) continue;
    const auto [known, is_new] = chain_orders_.try_emplace(run.step);
    if (is_new) known->second = OrderOf(*run.step, nullptr, nullptr, false);
    nodes_[id].order += static_cast<int32_t>(run.count) * known->second;
  }
  children_.push_back(Find(*shape, holes_));
  return depth;
}

void Graph::AddChildren(const Step& step) {
  const Word* const registers = tracer_.Registers();
  size_t most_turns = 1;
  for (const Slot& slot : step.slots) {
    const int64_t turns = slot.turns == kNone ? 1 : IntegerOf(registers[step.observations[slot.turns]]);
    CheckGraphSize(16 * static_cast<size_t>(turns));
    most_turns = std::max(most_turns, static_cast<size_t>(turns));
    holes_.resize(slot.holes.size());
    for (size_t i = 0; i < holes_.size(); ++i) holes_[i] = registers[slot.holes[i]];
    for (int64_t turn = 0; turn < turns; ++turn) {
      children_.push_back(Find(*slot.shape, holes_));
      for (size_t i = 0; i < holes_.size(); ++i) holes_[i] += static_cast<Word>(slot.slopes[i]) << 3;
    }
  }
  ++slice_count_;
  other_work_ += step.edges.size() + most_turns * step.products.size();
  tracer_.NoteReplays(step, most_turns);
}

void Graph::Finish(NodeId id, bool is_root) {
  Node& node = nodes_[id];
  const NodeId* const children = ChildrenOf(node);
  size_t width = node.shape->lane_count;
  bool has_derivation = false;
  if (node.length != 0) {
    has_derivation = *children != kEmptyNode;
    node.order += nodes_[*children].order;
  } else {
    const Run& run = tape_.runs[node.first_run];
    const Step& step = *run.step;
    const Word* const observed = tape_.words.data() + run.first_word;
    FindSlotStarts(step, observed, slot_starts_);
    has_derivation = step.has_leaf || std::ranges::any_of(step.distinct_products, [&](uint32_t index) {
                       const Product& product = step.products[index];
                       for (uint32_t turn = 0; turn < TurnsOf(product.turns, observed); ++turn) {
                         const auto is_empty = [&](Product::Part part) {
                           return children[ChildIndex(step, slot_starts_, part, turn)] == kEmptyNode;
                         };
                         if (std::ranges::none_of(product.parts, is_empty)) return true;
                       }
                       return false;
                     });
    const auto has_order = [&](NodeId child) { return nodes_[child].order != 0; };
    if (has_orders_ && (step.has_densities || std::any_of(children, children + slot_starts_.back(), has_order))) {
      node.order = OrderOf(step, observed, children, is_root);
    }
    width = step.lane_count;
  }
  node.state = has_derivation && node.shape->lane_count != 0 ? Node::State::kDone : Node::State::kEmpty;
  if (node.state == Node::State::kEmpty) return;
  node.first_value = value_count_;
  value_count_ += width;
  order_.push_back(id);
}

// Without children, as for a step of a chain, it gives the step's own share.
int32_t Graph::OrderOf(const Step& step, const Word* observed, const NodeId* children, bool is_root) {
  std::vector<int32_t> products(step.products.size(), children == nullptr ? 0 : kNoOrder);
  for (size_t index = 0; children != nullptr && index < products.size(); ++index) {
    const Product& product = step.products[index];
    for (uint32_t turn = 0; turn < TurnsOf(product.turns, observed); ++turn) {
      int32_t sum = 0;
      for (const Product::Part part : product.parts) {
        const NodeId child = children[ChildIndex(step, slot_starts_, part, turn)];
        sum = child == kEmptyNode || sum == kNoOrder ? kNoOrder : sum + nodes_[child].order;
      }
      if (sum != kNoOrder) AgreeOnOrder(products[index], sum);
    }
  }
  std::vector<int32_t> lanes(step.lane_count, kNoOrder);
  for (const Edge& edge : step.edges) {
    int32_t sum = edge.product == kNone ? 0 : products[edge.product];
    for (const Item& item : step.ItemsOf(edge)) {
      if (item.kind != Item::Kind::kChild || item.id != kSameSlice) continue;
      sum = lanes[item.lane] == kNoOrder || sum == kNoOrder ? kNoOrder : sum + lanes[item.lane];
    }
    if (sum != kNoOrder) AgreeOnOrder(lanes[edge.head], sum + edge.order);
  }
  lanes.resize(step.shape->lane_count);
  int32_t order = kNoOrder;
  for (const int32_t each : lanes) {
    if (is_root && order != kNoOrder && each != kNoOrder && each != order) {
      mixed_orders_ = lanes;
      break;
    }
    if (each != kNoOrder) AgreeOnOrder(order, each);
  }
  return order == kNoOrder ? 0 : order;
}

uint64_t Graph::Destination() const {
  if (order_.empty()) return 0;
  const Node& node = nodes_[order_.front()];
  uint64_t hash = 1;
  for (const Word hole : std::span(keys_).subspan(node.first_hole, node.shape->HoleCount())) {
    if (Cell{hole}.IsList() || hole == atoms::kNil.bits || Letters::Is(hole)) return 0;
    hash = MixHash(hash, hole);
  }
  return hash;
}

TapeView Graph::TapeOf(const Node& node) {
  if (node.run_count != 0) return {std::span(tape_.runs).subspan(node.first_run, node.run_count), tape_.words.data()};
  tracer_.GetMachine().Poll();
  spare_tape_.Clear();
  Shape* shape = node.shape;
  holes_.assign(keys_.data() + node.first_hole, keys_.data() + node.first_hole + shape->HoleCount());
  follower_.Follow(tracer_.StepAt(*shape, holes_), shape, holes_, node.length, spare_tape_,
                   node.is_one_run ? Follower::kToRepeat : Follower::kToRecord);
  return spare_tape_.View();
}

}  // namespace pvm::slices
