// The slices that some goals reach, in a table keyed by their shapes and holes.
//
// A node is one slice with any number of children, or a *stretch* of a chain: up to a thousand slices, of which only
// the first is kept. The passes work through a stretch with kernels, and compute its inner slices again when they go
// back.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "semirings/slices/replay/tape.h"
#include "vm/base/probability.h"
#include "vm/terms/hash_slots.h"

namespace pvm::slices {

using NodeId = uint32_t;
// Stands for every slice that has no derivation.
inline constexpr NodeId kEmptyNode = 0;

struct Node {
  enum class State : uint8_t { kNew, kOpen, kEmpty, kDone };

  // By a SliceSolver. It then has no children, and `first_run` is its place among the given values.
  bool IsGiven() const { return run_count == 0 && length == 0; }

  Shape* shape = nullptr;
  size_t first_value = 0;  // its lanes' place among those of all nodes
  uint32_t first_hole = 0;
  uint32_t first_run = 0;
  uint32_t first_child = 0;  // one for each slot, or for each turn of a slot in a loop
  int32_t order = 0;         // the number of densities that each of its derivations observes
  uint16_t run_count = 0;    // 0 if its tape is not kept
  uint16_t length = 0;       // of a stretch, else 0
  State state = State::kNew;
  bool is_one_run = false;
};

// Gives the values of a slice that has a loop, so that those below it need no nodes. No pass can go back through it.
class SliceSolver {
 public:
  struct Solved {
    std::vector<Probability> values;  // by lane of the shape
    size_t slice_count = 0;
    size_t work = 0;
  };

  virtual ~SliceSolver() = default;
  // The tracer's registers are those of the step, and are lost. Null if it declines; else valid until the next call.
  virtual const Solved* Solve(Shape& shape, std::span<const Word> holes, const Step& step) = 0;
};

class Graph {
 public:
  enum class Tapes : bool {
    kWhileSmall,  // those of a long chain are made again when they are needed
    kAll,         // so that the passes need neither the tracer nor the machine
  };

  Graph(Tracer& tracer, Tapes tapes, std::unique_ptr<SliceSolver> solver = nullptr);

  // Finds all the slices below a goal's. Returns its node even if that is empty.
  NodeId Add(Cell goal);
  // No more goals will come.
  void Close();

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  // Those that have derivations, children first.
  std::span<const NodeId> Order() const { return order_; }
  const NodeId* ChildrenOf(const Node& node) const { return children_.data() + node.first_child; }
  size_t ValueCount() const { return value_count_; }
  const Probability* GivenValuesOf(const Node& node) const { return given_values_.data() + node.first_run; }
  // Valid until the next call.
  TapeView TapeOf(const Node& node);
  TapeView KeptTape() const { return tape_.View(); }
  // If the lanes of the last goal differ in their orders, those; else empty.
  std::span<const int32_t> MixedOrders() const { return mixed_orders_; }

  // The edges that one pass visits, in stretches and elsewhere.
  size_t ChainWork() const { return chain_work_; }
  size_t OtherWork() const { return other_work_; }
  size_t SliceCount() const { return slice_count_; }
  // A hash of the first slice that has no children, or 0 if it has a list: all lists end alike.
  uint64_t Destination() const;

 private:
  struct Visit {
    NodeId node;
    uint32_t stretch;  // the longest that its children may be
    uint32_t child;    // the next to look at
    uint32_t end;
    uint64_t depth;  // see CheckDepth
    uint32_t slot = 0;
    uint32_t slot_start = 0;
  };

  NodeId Find(Shape& shape, std::span<const Word> holes);
  void Open(NodeId id, uint32_t stretch);
  bool OfferToSolver(NodeId id, const Step& step);
  void CheckDepth(uint64_t depth) const;
  uint64_t AddStretch(NodeId id, const Step& step, size_t most);
  void AddChildren(const Step& step);
  bool IsCalled(Visit& visit) const;
  void Finish(NodeId id, bool is_root);
  int32_t OrderOf(const Step& step, const Word* observed, const NodeId* children, bool is_root);

  Tracer& tracer_;
  Follower follower_;
  Tapes tapes_;
  bool has_orders_;
  std::unique_ptr<SliceSolver> solver_;
  std::vector<Probability> given_values_;
  std::vector<Node> nodes_;
  std::vector<Word> keys_;
  HashSlots by_key_;
  std::vector<NodeId> children_;
  std::vector<NodeId> order_;
  Tape tape_;
  size_t value_count_ = 0;
  size_t chain_work_ = 0;
  size_t other_work_ = 0;
  size_t slice_count_ = 0;
  std::vector<int32_t> mixed_orders_;
  absl::flat_hash_map<const Step*, int32_t> chain_orders_;

  std::vector<Visit> path_;
  std::vector<Word> holes_;
  std::vector<uint32_t> slot_starts_;
  Tape spare_tape_;
};

// How many children a slot or a product has at a step.
inline uint32_t TurnsOf(uint32_t turns, const Word* observed) {
  return turns == kNone ? 1 : static_cast<uint32_t>(IntegerOf(observed[turns]));
}

// Where the children of each slot start, and then their number.
void FindSlotStarts(const Step& step, const Word* observed, std::vector<uint32_t>& starts);

// The place among the children of a part of a product, in a turn.
inline uint32_t ChildIndex(const Step& step, std::span<const uint32_t> starts, Product::Part part, uint32_t turn) {
  return starts[part.slot] + (step.slots[part.slot].turns == kNone ? 0 : turn);
}

}  // namespace pvm::slices
