#include "semirings/joins/elimination_graph.h"

#include <algorithm>
#include <cmath>

namespace pvm::joins {
namespace {

// How many times a variable multiplies the rows of a table. For an atom of a cycle it is only a guess.
int64_t StatesOf(const Variable& variable) {
  if (variable.kind == VariableKind::kPlain) return variable.size;
  if (variable.kind == VariableKind::kGuessed) return 4;
  if (variable.kind == VariableKind::kReached) return 3;
  return variable.required != Truth::kUnknown ? 2 : 3;
}

uint64_t EdgeOf(VariableId a, VariableId b) { return uint64_t{std::min(a, b)} << 32 | std::max(a, b); }

}  // namespace

EliminationGraph::EliminationGraph(const Network& network) : vertices_(network.variables.size()) {
  for (VariableId id = 0; id < vertices_.size(); ++id) {
    vertices_[id].weight = StatesOf(network.variables[id]);
    vertices_[id].table_bits = vertices_[id].bits = std::log2(static_cast<double>(vertices_[id].weight));
  }
  std::vector<VariableId> clique;
  for (const Factor& factor : network.factors) {
    clique.assign(factor.ties.Of(network.lists).begin(), factor.ties.Of(network.lists).end());
    network.ForEachVariable(factor, [&](VariableId variable) { clique.push_back(variable); });
    Connect(clique);
  }
  TakeChanged();
}

std::span<const VariableId> EliminationGraph::NeighboursOf(VariableId id) {
  auto& neighbours = vertices_[id].neighbours;
  if (neighbours.size() != vertices_[id].degree) {
    const auto has_left = [&](VariableId other) { return vertices_[other].has_left; };
    neighbours.erase(std::remove_if(neighbours.begin(), neighbours.end(), has_left), neighbours.end());
  }
  return neighbours;
}

void EliminationGraph::Eliminate(VariableId id) {
  const std::span<const VariableId> neighbours = NeighboursOf(id);
  Vertex& vertex = vertices_[id];
  if (vertex.fill != 0) Connect(neighbours);
  vertex.has_left = true;
  for (const VariableId other_id : neighbours) {
    Vertex& other = Change(other_id);
    other.neighbour_weight -= vertex.weight;
    other.fill -= vertex.weight * (other.neighbour_weight - (vertex.neighbour_weight - other.weight));
    other.table_bits -= vertex.bits;
    --other.degree;
  }
  steps_ += 10 * (neighbours.size() + 1);
}

std::span<const VariableId> EliminationGraph::TakeChanged() {
  taken_.swap(changed_);
  changed_.clear();
  for (const VariableId id : taken_) vertices_[id].has_changed = false;
  steps_ += 4 * taken_.size();
  return taken_;
}

EliminationGraph::Vertex& EliminationGraph::Change(VariableId id) {
  if (!std::exchange(vertices_[id].has_changed, true)) changed_.push_back(id);
  return vertices_[id];
}

void EliminationGraph::Connect(std::span<const VariableId> clique) {
  for (size_t i = 0; i < clique.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      if (clique[i] != clique[j] && edges_.insert(EdgeOf(clique[i], clique[j])).second) AddEdge(clique[i], clique[j]);
    }
    steps_ += i;
  }
}

void EliminationGraph::AddEdge(VariableId a_id, VariableId b_id) {
  if (vertices_[a_id].degree > vertices_[b_id].degree) std::swap(a_id, b_id);
  Vertex& a = Change(a_id);
  Vertex& b = Change(b_id);
  int64_t common_weight = 0;
  for (const VariableId other : NeighboursOf(a_id)) {
    if (!edges_.contains(EdgeOf(other, b_id))) continue;
    common_weight += vertices_[other].weight;
    Change(other).fill -= a.weight * b.weight;
  }
  steps_ += a.degree + 4;
  const auto add = [&](Vertex& vertex, VariableId neighbour_id) {
    const Vertex& neighbour = vertices_[neighbour_id];
    vertex.fill += neighbour.weight * (vertex.neighbour_weight - common_weight);
    vertex.neighbour_weight += neighbour.weight;
    vertex.table_bits += neighbour.bits;
    vertex.neighbours.push_back(neighbour_id);
    ++vertex.degree;
  };
  add(a, b_id);
  add(b, a_id);
}

}  // namespace pvm::joins
