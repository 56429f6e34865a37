#include "semirings/compile/diagrams.h"

#include <algorithm>
#include <string>

#include "vm/terms/errors.h"

namespace pvm::bdd {
namespace {

using Operation = NodeTable::Operation;

constexpr uint32_t kBottom = UINT32_MAX;     // the variable of the constants
constexpr uint32_t kFreed = UINT32_MAX - 1;  // and of a node that is not in use
constexpr NodeTable::Id kPending = UINT32_MAX;
constexpr unsigned kIdBits = 31;  // so that two ids and an operation make one key
constexpr uint64_t kIdMask = (uint64_t{1} << kIdBits) - 1;
constexpr size_t kFirstBuckets = 256;
constexpr size_t kFirstCollection = 1 << 14;
constexpr size_t kGrowthPerCollection = 3;  // grow rather than collect often
constexpr uint64_t kStepsPerPoll = 1 << 12;

// A place in a table of up to 2^32 slots.
size_t SlotOf(uint64_t key, size_t size) { return (key * 0x9E3779B97F4A7C15 >> 32) * size >> 32; }

// kPending unless it is plain without a look at the nodes. `left` is the lower id.
template <Operation kOperation>
NodeTable::Id PlainResult(NodeTable::Id left, NodeTable::Id right) {
  if (left == right) return kOperation == Operation::kXor ? NodeTable::kFalse : left;
  if (left == NodeTable::kFalse) return kOperation == Operation::kAnd ? left : right;
  if (left == NodeTable::kTrue && kOperation != Operation::kXor) return kOperation == Operation::kAnd ? right : left;
  return kPending;
}

}  // namespace

NodeTable::NodeTable(uint64_t step_budget, const std::function<void()>& poll)
    : nodes_(2, {kBottom, kFalse, kFalse, kFalse}),
      references_(2),
      buckets_(kFirstBuckets),
      memos_(kFirstBuckets),
      next_collection_(kFirstCollection),
      step_budget_(step_budget),
      poll_(poll) {}

inline NodeTable::Id& NodeTable::BucketOf(uint32_t variable, Id low, Id high) {
  return buckets_[SlotOf((uint64_t{low} << 32 | high) + variable * 0xC2B2AE3D27D4EB4F, buckets_.size())];
}

inline NodeTable::Memo& NodeTable::MemoOf(uint64_t key) { return memos_[SlotOf(key, memos_.size())]; }

NodeTable::Id NodeTable::Make(uint32_t variable, Id low, Id high) {
  if (low == high) return low;
  Id& bucket = BucketOf(variable, low, high);
  for (Id id = bucket; id != kFalse; id = nodes_[id].next) {
    if (nodes_[id].low == low && nodes_[id].high == high && nodes_[id].variable == variable) return id;
  }
  if (first_free_ == kFalse) {
    if (nodes_.size() > kIdMask)
      throw LimitError("the diagrams of bdd need over " + std::to_string(kIdMask) + " nodes");
    first_free_ = static_cast<Id>(nodes_.size());
    references_.push_back(0);
    nodes_.emplace_back();
  }
  const Id id = std::exchange(first_free_, nodes_[first_free_].next);
  nodes_[id] = {variable, low, high, std::exchange(bucket, id)};
  if (++used_ > buckets_.size()) Rehash(2 * buckets_.size());
  return id;
}

void NodeTable::Rehash(size_t bucket_count) {
  buckets_.assign(bucket_count, kFalse);
  for (Id id = kTrue + 1; id < nodes_.size(); ++id) {
    Node& node = nodes_[id];
    if (node.variable != kFreed) node.next = std::exchange(BucketOf(node.variable, node.low, node.high), id);
  }
  if (memos_.size() < bucket_count) GrowMemos();
}

void NodeTable::GrowMemos() {
  for (const Memo& memo : std::exchange(memos_, std::vector<Memo>(2 * memos_.size()))) {
    if (memo.key != 0) MemoOf(memo.key) = memo;
  }
}

void NodeTable::Collect() {
  std::vector<bool> is_live(nodes_.size(), false);
  is_live[kFalse] = is_live[kTrue] = true;
  std::vector<Id> waiting;
  for (Id root = kTrue + 1; root < nodes_.size(); ++root) {
    if (references_[root] != 0) waiting.push_back(root);
    while (!waiting.empty()) {
      Id id = waiting.back();
      for (waiting.pop_back(); !is_live[id]; id = nodes_[id].low) {
        is_live[id] = true;
        if (!is_live[nodes_[id].high]) waiting.push_back(nodes_[id].high);
      }
    }
  }
  first_free_ = kFalse;
  used_ = nodes_.size();
  for (auto id = static_cast<Id>(nodes_.size()); id-- > 0;) {
    if (is_live[id]) continue;
    nodes_[id] = {kFreed, kFalse, kFalse, std::exchange(first_free_, id)};
    --used_;
  }
  for (Memo& memo : memos_) {
    if (!is_live[memo.key & kIdMask] || !is_live[memo.key >> kIdBits & kIdMask] || !is_live[memo.result]) memo = {};
  }
  Rehash(buckets_.size());
  next_collection_ = std::max({next_collection_, nodes_.size(), kGrowthPerCollection * used_});
  ++collections_;
}

// An operation with many more steps than there are memos would take exponential time.
inline void NodeTable::Step(uint64_t steps_before_operation) {
  if (++steps_ % kStepsPerPoll != 0) return;
  poll_();
  if (steps_ > step_budget_) throw BudgetSpent{};
  if (steps_ - steps_before_operation > memos_.size()) GrowMemos();
}

// With a stack of its own, as a diagram may be millions of variables deep.
template <NodeTable::Operation kOperation>
NodeTable::Id NodeTable::Apply(Id left, Id right) {
  if (used_ >= next_collection_) Collect();
  const uint64_t steps_before = steps_;
  Step(steps_before);
  frames_.clear();
  for (;;) {
    if (left > right) std::swap(left, right);
    Id result = PlainResult<kOperation>(left, right);
    if (result == kPending) {
      const uint64_t key = (static_cast<uint64_t>(kOperation) << kIdBits | left) << kIdBits | right;
      const Node first = nodes_[left];
      const Node second = nodes_[right];
      if (const Memo& memo = MemoOf(key); memo.key == key) {
        result = memo.result;
      } else {
        Step(steps_before);
        const uint32_t variable = std::min(first.variable, second.variable);
        const bool splits_left = first.variable == variable;
        const bool splits_right = second.variable == variable;
        frames_.push_back(
            {key, variable, splits_left ? first.high : left, splits_right ? second.high : right, kPending});
        left = splits_left ? first.low : left;
        right = splits_right ? second.low : right;
        continue;
      }
    }
    for (; !frames_.empty() && frames_.back().low != kPending; frames_.pop_back()) {
      result = Make(frames_.back().variable, frames_.back().low, result);
      MemoOf(frames_.back().key) = {frames_.back().key, result};
    }
    if (frames_.empty()) return result;
    frames_.back().low = result;
    left = frames_.back().high_left;
    right = frames_.back().high_right;
  }
}

Diagram Diagram::Branch(NodeTable& table, uint32_t variable, const Diagram& if_false, const Diagram& if_true) {
  return {&table, table.Make(variable, if_false.root_, if_true.root_)};
}

Diagram Diagram::operator&(const Diagram& other) const {
  if (table_ == nullptr) return IsFalse() ? *this : other;
  return {table_, table_->Apply<Operation::kAnd>(root_, other.root_)};
}

Diagram Diagram::operator|(const Diagram& other) const {
  if (table_ == nullptr) return IsFalse() ? other : *this;
  return {table_, table_->Apply<Operation::kOr>(root_, other.root_)};
}

Diagram Diagram::operator^(const Diagram& other) const {
  NodeTable* const table = table_ != nullptr ? table_ : other.table_;
  if (table == nullptr) return Constant(root_ != other.root_);
  return {table, table->Apply<Operation::kXor>(root_, other.root_)};
}

}  // namespace pvm::bdd
