// Folds the derivations of an example, as the tables keep them, into a circuit. That is exact where they exclude
// each other.
//
// The outcomes of a derivation become one weight, and its answers and observed densities become children. An answer
// with a single short derivation gets no node: its factors go to whatever uses it.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "semirings/circuit/batches.h"
#include "semirings/fold/outcome_weights.h"
#include "semirings/interface/subgoal_pattern.h"
#include "vm/base/optimisations.h"
#include "vm/db/derivation.h"

namespace pvm::em {

class Folding {
 public:
  // The subgoals that a pattern may match, each with a node of its own.
  struct Watch {
    const SubgoalPattern& pattern;
    std::vector<std::pair<AnswerId, NodeId>> answers = {};
    std::vector<std::pair<Factor, NodeId>> outcomes = {};
    std::vector<Factor> densities = {};  // of the circuit's inputs
  };

  Folding(Machine& machine, OutcomeWeights& weights, Watch* watch = nullptr);

  // Folds the sum of a complete table's answers, of which there is at least one. Returns false if the graph holds more
  // than outcomes, observed or missing draws and answers of its own semiring, or has a cycle, or derivations that
  // differ in their order.
  bool Fold(TableId table);

  // Its last node is its root.
  const Circuit& GetCircuit() const { return circuit_; }
  const Observations& GetObservations() const { return observations_; }

 private:
  // A weight times a node.
  struct Product {
    WeightId weight = Circuit::kOne;
    NodeId node = Shape::kUnit;
    uint32_t order = 0;  // the real dimensions that it observes
  };
  // The same times a second node.
  struct Edge : Circuit::Edge {
    uint32_t order = 0;
  };
  // What is known of an answer. It counts only if `mark` is from this example.
  struct Entry {
    uint32_t mark = 0;
    Product product;
  };
  struct Visit {
    AnswerId answer;
    bool is_open;
  };
  struct RecentLeaf {
    uint32_t mark = 0;
    NodeId node = 0;
    size_t first_value = 0;
  };

  Entry& EntryOf(AnswerId answer);
  bool FoldAnswers();
  bool PushChildren();
  uint64_t SharedOutcomes() const;
  bool FoldDerivations(Product& result);
  bool FoldFactor(Factor factor, Edge& edge);
  bool FoldDensity(Factor factor, Product& result);
  void Multiply(Edge& edge, Product factor);
  bool AddEdge(const Edge& edge);

  const Tables& tables_;
  const Choices& choices_;
  Optimisation& switch_;
  OutcomeWeights& weights_;
  Watch* watch_;

  Circuit circuit_;
  Observations observations_;
  uint32_t open_mark_ = 0;
  uint32_t done_mark_ = 0;
  bool has_orders_ = false;
  std::vector<Entry> entries_;
  std::vector<RecentLeaf> recent_leaves_;  // by choice
  std::vector<Visit> visits_;
  std::vector<Derivation> derivations_;
  std::vector<Circuit::Edge> edges_;
  uint32_t order_ = 0;  // of `edges_`
};

}  // namespace pvm::em
