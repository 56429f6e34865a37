// The derivations that a set of answers rests on, copied out of the tables into flat arrays.
//
// Nodes are in topological order: a node's derivations use only earlier nodes. In the copies, the id of a kAnswer
// factor is a node's index. The last node is the root, which sums the given answers and integrates out their real
// variables. A graph reads no table once it is built, so it outlives a change of parameters.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {

class Machine;
class Semiring;

// Whether values are sums of products of probabilities and densities, so that the graph can recompute them.
bool SumsProducts(const Semiring& semiring);

class ExplanationGraph {
 public:
  struct Node {
    AnswerId answer;  // none for the root
    uint32_t real_count : 30;
    bool has_order : 1;    // under gauss, where the derivations of lowest order win
    bool is_constant : 1;  // an answer of a semiring that does not sum products: see ConstantOf
    uint32_t first_edge;
    uint32_t edge_count;
  };

  // The answers must be complete, in a context that keeps the graph. Throws ModelError if they rest on a random
  // negation or on a cycle among answers.
  ExplanationGraph(Machine& machine, std::span<const AnswerId> roots);

  std::span<const Node> Nodes() const { return nodes_; }
  size_t EdgeCount() const { return edge_starts_.size() - 1; }
  size_t WordCount() const { return words_.size(); }
  Derivation EdgeAt(size_t edge) const {
    return Derivation(std::span(words_).subspan(edge_starts_[edge], edge_starts_[edge + 1] - edge_starts_[edge]));
  }
  Probability ConstantOf(const Node& node) const { return constants_[node.first_edge]; }
  static uint32_t NodeOf(Factor answer) { return static_cast<uint32_t>(answer.Answer()); }

 private:
  class Builder;

  std::vector<Node> nodes_;
  std::vector<size_t> edge_starts_{0};
  std::vector<Cell> words_;
  std::vector<Probability> constants_;
};

}  // namespace pvm
