// Which variables of a network share a table, as they leave one by one.
//
// Each knows its fill, the weight of the edges that its leaving would add. That is updated edge by edge from the end
// with fewer neighbours, so a variable with a million of them costs no more than linear time.
#pragma once

#include <absl/container/flat_hash_set.h>
#include <absl/container/inlined_vector.h>

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "semirings/joins/network.h"

namespace pvm::joins {

class EliminationGraph {
 public:
  struct Vertex {
    absl::InlinedVector<VariableId, 8> neighbours;  // some may have left
    uint32_t degree = 0;
    bool has_left = false;
    bool has_changed = false;
    int64_t weight = 0;
    int64_t neighbour_weight = 0;
    int64_t fill = 0;
    double bits = 0;
    double table_bits = 0;  // of itself and its neighbours
  };

  explicit EliminationGraph(const Network& network);

  size_t Size() const { return vertices_.size(); }
  const Vertex& operator[](VariableId id) const { return vertices_[id]; }
  std::span<const VariableId> NeighboursOf(VariableId id);
  void Eliminate(VariableId id);

  // Since the last call. The vertices are good until the next.
  std::span<const VariableId> TakeChanged();
  uint64_t TakeSteps() { return std::exchange(steps_, 0); }

 private:
  Vertex& Change(VariableId id);
  void Connect(std::span<const VariableId> clique);
  void AddEdge(VariableId a_id, VariableId b_id);

  std::vector<Vertex> vertices_;
  absl::flat_hash_set<uint64_t> edges_;
  std::vector<VariableId> changed_;
  std::vector<VariableId> taken_;
  uint64_t steps_ = 0;
};

}  // namespace pvm::joins
