// Binary decision diagrams, in a table of nodes that belongs to one compilation.
//
// Variable 0 is at the top. A node lives for as long as a Diagram leads to it. Nodes are collected only between
// operations, so an operation need not protect its partial results. Any operation may throw LimitError, BudgetSpent, or
// what `poll` throws.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <utility>
#include <vector>

namespace pvm::bdd {

struct BudgetSpent {};

class NodeTable {
 public:
  using Id = uint32_t;
  static constexpr Id kFalse = 0;
  static constexpr Id kTrue = 1;

  enum class Operation : uint8_t { kAnd, kOr, kXor };
  struct Node {
    uint32_t variable;  // that of a constant is below all others
    Id low;
    Id high;
    Id next;  // in its bucket, or among the free nodes
  };

  // It may take about `step_budget` steps. `poll` must outlive it.
  NodeTable(uint64_t step_budget, const std::function<void()>& poll);

  const Node& operator[](Id node) const { return nodes_[node]; }
  // One more than the highest id.
  size_t Size() const { return nodes_.size(); }
  // After each of them an id may stand for another node, unless a Diagram led to it.
  size_t CollectionCount() const { return collections_; }

 private:
  friend class Diagram;

  // The result of an operation on two nodes. A new entry replaces an old one.
  struct Memo {
    uint64_t key = 0;
    Id result = kFalse;
  };
  // An operation that waits for the results on its branches.
  struct Frame {
    uint64_t key;
    uint32_t variable;
    Id high_left;
    Id high_right;
    Id low;  // kPending until it is known
  };

  template <Operation kOperation>
  Id Apply(Id left, Id right);
  Id Make(uint32_t variable, Id low, Id high);
  Id& BucketOf(uint32_t variable, Id low, Id high);
  Memo& MemoOf(uint64_t key);
  void Step(uint64_t steps_before_operation);
  void Collect();
  void Rehash(size_t bucket_count);
  void GrowMemos();

  std::vector<Node> nodes_;
  std::vector<uint32_t> references_;  // by node: how many diagrams start there
  std::vector<Id> buckets_;
  std::vector<Memo> memos_;
  std::vector<Frame> frames_;
  Id first_free_ = kFalse;
  size_t used_ = 2;
  size_t next_collection_;
  size_t collections_ = 0;
  uint64_t steps_ = 0;
  uint64_t step_budget_;
  const std::function<void()>& poll_;
};

// A Boolean function. Unless it is constant, it must not outlive its table.
class Diagram {
 public:
  Diagram() = default;  // false
  Diagram(const Diagram& other) : Diagram(other.table_, other.root_) {}
  Diagram(Diagram&& other) noexcept
      : table_(std::exchange(other.table_, nullptr)), root_(std::exchange(other.root_, NodeTable::kFalse)) {}
  Diagram& operator=(Diagram other) noexcept {
    std::swap(table_, other.table_);
    std::swap(root_, other.root_);
    return *this;
  }
  ~Diagram() {
    if (table_ != nullptr) --table_->references_[root_];
  }

  static Diagram Constant(bool value) { return {nullptr, value ? NodeTable::kTrue : NodeTable::kFalse}; }
  // The variable lies above those of both branches.
  static Diagram Branch(NodeTable& table, uint32_t variable, const Diagram& if_false, const Diagram& if_true);

  NodeTable::Id Root() const { return root_; }
  bool IsFalse() const { return root_ == NodeTable::kFalse; }
  bool operator==(const Diagram& other) const { return root_ == other.root_; }

  Diagram operator&(const Diagram& other) const;
  Diagram operator|(const Diagram& other) const;
  Diagram operator^(const Diagram& other) const;
  Diagram operator~() const { return *this ^ Constant(true); }

 private:
  Diagram(NodeTable* table, NodeTable::Id root) : table_(root > NodeTable::kTrue ? table : nullptr), root_(root) {
    if (table_ != nullptr) ++table_->references_[root_];
  }

  NodeTable* table_ = nullptr;  // null for a constant
  NodeTable::Id root_ = NodeTable::kFalse;
};

}  // namespace pvm::bdd
