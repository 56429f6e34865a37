// What a trace leaves: how the values of one slice follow from those of its children, at any step that passes the same
// guards.
//
// A *call* is a goal of a recursive predicate with holes for what the recursion moves. A *lane* is a call with one of
// its answers. A *shape* is the calls that are made together, at one value of the holes, and a *slice* is a shape at
// such a value: one vector, with an entry for each lane.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <optional>
#include <span>
#include <vector>

#include "semirings/slices/holes/operation.h"
#include "vm/base/components.h"
#include "vm/db/database.h"
#include "vm/db/derivation.h"

namespace pvm::slices {

struct Call {
  // The last two derive the words between their two holes: see grammar_goals.cpp.
  enum class Kind : uint8_t { kGoal, kNonterminal, kRemainder };

  bool IsSpan() const { return kind != Kind::kGoal; }

  uint32_t id = 0;
  Kind kind = Kind::kGoal;
  Cell goal{};                           // frozen, with holes numbered from 0
  const Predicate* predicate = nullptr;  // null for a span, and for a query that is no single goal
  std::vector<uint64_t> places;          // in the predicate's arguments, of each hole
  std::vector<WordType> types;
  // Each is the frozen list of the values of the goal's variables. These are the answers at any position, so at one
  // position some have the value zero.
  std::vector<Cell> answers;
  absl::flat_hash_map<Word, uint32_t> answer_numbers;
  bool is_read = false;  // a trace relies on there being no more answers
};

// The outcomes of a switch, by the symbol that is observed.
struct Gather {
  uint32_t OutcomeOf(Word symbol) const { return symbol < outcomes.size() ? outcomes[symbol] : kNone; }

  std::vector<uint32_t> outcomes;  // kNone where the switch has none
};

// A factor that changes from step to step.
struct Feature {
  enum class Kind : uint8_t {
    kSymbol,   // the probability of an observed outcome
    kDensity,  // the density at an observed point
    kMark,     // 1: it only notes the use of a subgoal that hindsight looks for
  };

  Kind kind;
  ChoiceId choice{};
  const Gather* gather = nullptr;
  std::vector<uint32_t> observations;  // a symbol, or a float for each dimension
  Cell shown{};                        // of a mark: a frozen list, whose holes are numbered as observations
};

// One factor of an edge.
struct Item {
  enum class Kind : uint8_t {
    kOutcome,     // `id` is an OutcomeId
    kFeature,     // `id` counts among the step's
    kUnobserved,  // a choice or a draw whose outcome nothing reads; `id` is its ChoiceId
    kChild,       // `id` is a slot, or kSameSlice
  };

  Kind kind;
  bool is_shared = false;     // a feature that all the edges of this lane have
  bool is_missing = false;    // an unobserved draw that is not learned from
  bool is_remainder = false;  // a child that stands for several factors: see Call::Kind
  bool is_untabled = false;   // so does a child whose predicate has no tables
  uint32_t id = 0;
  uint32_t call = 0;  // these three are a child's
  uint32_t answer = 0;
  uint32_t lane = 0;
  Cell name{};  // of the trial, if it is asked for: frozen, with holes numbered as observations
};
inline constexpr uint32_t kSameSlice = kNone;

// A derivation, with its helpers unfolded.
struct Edge {
  uint32_t head = 0;  // a lane
  uint32_t first_item = 0;
  uint32_t item_count = 0;
  uint32_t product = kNone;  // of its children in other slices, if it has any
  int32_t order = 0;         // the number of densities that it observes
  double scale = 1;          // from the equalities that were solved
  // Only if real variables are kept, and it has any: the frozen term reals(Head, Children, Draws, Equalities, Marks),
  // of lists of goals, of draw(ChoiceId, Values), of Left = Right and of mark(Feature, RealsShown). Its holes are
  // numbered as observations.
  Cell reals{};
};

struct Shape;

// A child slice. In a loop it is a row of them.
struct Slot {
  Shape* shape = nullptr;
  std::vector<Register> holes;  // in the first turn
  std::vector<int> slopes;      // by how much each changes with a turn
  uint32_t turns = kNone;       // the observation that counts the turns, if any slope is not 0
  uint32_t after = kNone;       // a slot that comes first in each derivation, and must have one for this to be called
};

// The children that some edges share. Their product is summed over the loop before the edges are applied.
struct Product {
  struct Part {
    uint32_t slot;
    uint32_t lane;
  };

  std::vector<Part> parts;
  uint32_t turns = kNone;
};

struct Step {
  struct EdgeRange {
    uint32_t begin = 0;
    uint32_t end = 0;
  };

  std::span<const Item> ItemsOf(const Edge& edge) const { return {items.data() + edge.first_item, edge.item_count}; }
  std::span<const Edge> EdgesOf(uint32_t lane) const {
    return {edges.data() + edge_ranges[lane].begin, edges.data() + edge_ranges[lane].end};
  }

  uint32_t id = 0;
  const Shape* shape = nullptr;
  // The lanes of the shape come first, then those of the calls that they make at the same position.
  uint32_t lane_count = 0;
  std::vector<uint32_t> levels;  // by lane: above those of the lanes that it reads in this slice
  std::vector<Edge> edges;       // by level, then by lane, then in the order of the program
  std::vector<EdgeRange> edge_ranges;
  std::vector<Item> items;
  std::vector<Feature> features;
  std::vector<Slot> slots;
  std::vector<Product> products;
  std::vector<Register> observations;  // what a step must record, so that its values can be computed later

  // One product for each way to combine slots. The slice has a derivation only if the children of one of them do.
  std::vector<uint32_t> distinct_products;
  bool has_leaf = false;  // an edge without children
  bool has_densities = false;
  bool shortens_list = false;
  bool is_chain = false;  // one slot, and one child in each edge
  std::optional<Repetition> repetition;
};

// A node of the tree of guards. All but a leaf end in a guard.
struct Branch {
  std::vector<Operation> operations;
  std::vector<std::pair<Word, Branch*>> next;  // sorted by the guard's result
  const Step* step = nullptr;
};

struct Shape {
  uint32_t id = 0;
  std::vector<Call*> calls;
  std::vector<uint32_t> first_lanes;  // of each call
  uint32_t lane_count = 0;
  Branch* tree = nullptr;

  bool IsSpan() const { return calls.front()->IsSpan(); }
  size_t HoleCount() const { return calls.front()->types.size(); }
};

}  // namespace pvm::slices
