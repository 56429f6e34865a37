// The ground program: some answers, those that they rest on, and the derivations of each, cycles and negation included.
// Whatever needs more of the tables than an answer's value reads it from here.
//
// It numbers the answers as nodes and their derivations as edges. The words of a derivation stay where the tables keep
// them, so it is valid for as long as the tables are, unless it is detached.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"

namespace pvm {

class Machine;

class GroundProgram {
 public:
  static constexpr uint32_t kNoNode = UINT32_MAX;

  struct Node {
    AnswerId answer;  // none for the root
    uint32_t real_count : 30;
    bool has_order : 1;    // its derivations of lowest order win
    bool is_constant : 1;  // its derivations were not read: see ConstantOf
    uint32_t first_edge;
    uint32_t edge_count;
  };
  // Whether to read the derivations of an answer. One that is not read stands for its mass.
  using Reach = std::function<bool(AnswerId)>;

  explicit GroundProgram(Machine& machine) : machine_(&machine) {}
  GroundProgram(Machine& machine, std::span<const AnswerId> roots, const Reach& reach = {}) : machine_(&machine) {
    Read(roots, reach);
  }
  GroundProgram(GroundProgram&&) = default;  // a copy would point into the words of the original

  // Replaces the program by that of these complete answers, whose context must keep the graph. A node comes after the
  // answers that it uses or negates, except along a cycle. The last node is the root, with an edge for each of `roots`.
  void Read(std::span<const AnswerId> roots, const Reach& reach = {});
  // For a search that looks at few of the answers: gives one a node, unless it has one, but not those that it uses.
  uint32_t ReadOne(AnswerId answer);
  // Copies the derivations, so that it outlives the tables. Its ids of answers then only serve NodeOf.
  void Detach();
  // Throws a ModelError that names the answer, unless there is no cycle and no random negation.
  void RequirePlainSums() const;

  // The choices that its derivations make.
  void AddChoicesTo(absl::flat_hash_set<ChoiceId>& choices) const;

  std::span<const Node> Nodes() const { return nodes_; }
  size_t EdgeCount() const { return edges_.size(); }
  Derivation EdgeAt(size_t edge) const { return edges_[edge]; }
  std::span<const Derivation> Edges() const { return edges_; }
  std::span<const Derivation> EdgesOf(const Node& node) const {
    return node.is_constant ? std::span<const Derivation>() : Edges().subspan(node.first_edge, node.edge_count);
  }
  std::span<const Derivation> EdgesOf(AnswerId answer) const { return EdgesOf(nodes_[NodeOf(answer)]); }
  Probability ConstantOf(const Node& node) const { return constants_[node.first_edge]; }
  // kNoNode for an answer that is not part of it. Not for two threads at once.
  uint32_t NodeOf(AnswerId answer) const { return numbers_.Find(answer); }
  uint32_t NodeOf(Factor answer) const { return NodeOf(answer.Answer()); }
  Machine& GetMachine() const { return *machine_; }

 protected:
  // Of answers that are not complete yet, given the derivations that wait for them, in the order of their heads.
  GroundProgram(Machine& machine, std::span<const AnswerId> answers, std::span<const Edge> edges);

 private:
  // The node of each answer. Answers that use each other lie close together, so it is arrays for pages of ids.
  class Numbers {
   public:
    uint32_t& operator[](AnswerId answer);
    uint32_t Find(AnswerId answer) const {
      return TurnTo(PlaceOf(answer) / kPageSize) ? numbers_[start_ + PlaceOf(answer) % kPageSize] : kNoNode;
    }
    void Clear();

   private:
    static constexpr size_t kPageSize = 64;
    // An id is an offset in cells, and an answer with a value takes at least four.
    static size_t PlaceOf(AnswerId answer) { return static_cast<size_t>(answer) / 4; }
    bool TurnTo(size_t page) const {
      if (page == page_) return true;
      const auto found = starts_.find(page);
      if (found == starts_.end()) return false;
      page_ = page;
      start_ = found->second;
      return true;
    }

    absl::flat_hash_map<size_t, size_t> starts_;
    std::vector<uint32_t> numbers_;
    mutable size_t page_ = SIZE_MAX;  // the last one used
    mutable size_t start_ = 0;
  };
  struct Visit {
    AnswerId answer;
    bool is_open = false;
    bool is_constant = false;
    size_t first_edge = 0;  // in `open_edges_`
  };

  void Open(const Reach& reach);
  void Meet(AnswerId answer);
  void Close(const Visit& visit);
  Node& AddNode(AnswerId answer, size_t edge_count);

  Machine* machine_;
  std::vector<Node> nodes_;
  std::vector<Derivation> edges_;
  std::vector<Probability> constants_;
  std::vector<Cell> words_;  // of the root's edges or, once it is detached, of all
  Numbers numbers_;
  AnswerId cyclic_ = AnswerId::kNone;  // the first that was seen to depend on itself
  std::pair<AnswerId, TableId> negation_{};

  // Of the search, and kept for their memory.
  std::vector<Visit> visits_;
  std::vector<Derivation> open_edges_;
  std::vector<Derivation> found_;
};

// Whether the context wants the negation of this complete table even though it is zero.
bool TakesZeroNegation(Machine& machine, TableId table);

}  // namespace pvm
