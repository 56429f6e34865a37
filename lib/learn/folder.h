// Folds the derivations of an example, as the tables keep them, into a shape and its data.
//
// The outcomes of a derivation become one weight, and its answers and observed densities become children. An answer
// with a single short derivation gets no node: its factors go to whatever uses it.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "lib/learn/folded_graph.h"
#include "lib/learn/weights.h"
#include "vm/db/derivation.h"

namespace pvm {
class Choices;
class Tables;
}  // namespace pvm

namespace pvm::em {

class Folder {
 public:
  Folder(const Tables& tables, const Choices& choices, Weights& weights);

  // Folds the sum of a complete table's answers, of which there is at least one. Returns false if the graph holds more
  // than outcomes, observed densities and answers of its own semiring, or has a cycle, or derivations that differ in
  // their order.
  bool Fold(TableId table);

  const Shape& GetShape() const { return shape_; }
  ExampleData& Data() { return data_; }

 private:
  // A weight times a node.
  struct Product {
    WeightId weight = WeightId::kOne;
    uint32_t node = Shape::kUnit;
    uint32_t order = 0;  // the real dimensions that it observes
  };
  struct Edge {
    Product product;
    uint32_t second_node = Shape::kUnit;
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
    uint32_t node = 0;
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
  bool HaveOneOrder() const;
  uint32_t AddNode(std::span<const Edge> edges);

  const Tables& tables_;
  const Choices& choices_;
  Weights& weights_;

  Shape shape_;
  ExampleData data_;
  uint32_t open_mark_ = 0;
  uint32_t done_mark_ = 0;
  bool has_orders_ = false;
  std::vector<Entry> entries_;
  std::vector<RecentLeaf> recent_leaves_;  // by choice
  std::vector<Visit> visits_;
  std::vector<Derivation> derivations_;
  std::vector<Edge> edges_;
};

}  // namespace pvm::em
