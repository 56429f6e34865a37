// A formula as a graph, for laying it out on a line.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/formula/components.h"
#include "semirings/formula/formula.h"
#include "vm/base/components.h"

namespace pvm::bdd {

// A choice (by its own number), or a gate with several inputs. Other gates only pass a signal on.
// Gates are numbered after their inputs, except within a cycle.
using Vertex = uint32_t;
using Line = std::vector<Vertex>;

inline constexpr Vertex kConstant = UINT32_MAX;

class Wiring {
 public:
  Wiring(const Formula& formula, const Components& components);

  uint32_t Size() const { return static_cast<uint32_t>(depths_.size()); }
  bool IsChoice(Vertex vertex) const { return vertex < choice_count_; }
  Vertex VertexOf(GateId gate) const { return vertex_of_[gate]; }
  uint32_t ComponentOf(Vertex gate) const { return components_[gate - choice_count_]; }
  bool AreInOneCycle(Vertex gate, Vertex input) const {
    return !IsChoice(input) && ComponentOf(gate) == ComponentOf(input);
  }
  // Its inputs, then its users.
  std::span<const Vertex> Neighbours(Vertex vertex) const { return neighbours_[vertex]; }
  std::span<const Vertex> Inputs(Vertex vertex) const { return Neighbours(vertex).first(input_counts_[vertex]); }
  size_t UserCount(Vertex vertex) const { return Neighbours(vertex).size() - input_counts_[vertex]; }

  // Whether many conjunctions have two inputs that others use too, as in a Bayesian network. With effects above their
  // causes, a diagram must then tell apart any function of the signals that cross a level, and not only sets of them.
  bool JoinsSharedSignals(const Formula& formula) const;

  // Every vertex, each before those that it depends on outside its cycle. Within a cycle the outputs come first.
  Line DeepestFirst(std::span<const GateId> outputs = {}) const;

 private:
  void FindVertices(const Formula& formula, const Components& components);
  void Connect(const Formula& formula);

  uint32_t choice_count_;
  std::vector<Vertex> vertex_of_;
  std::vector<GateId> gates_;  // these two for the vertices that are gates
  std::vector<uint32_t> components_;
  std::vector<uint32_t> depths_;
  Lists neighbours_;
  std::vector<uint32_t> input_counts_;
};

}  // namespace pvm::bdd
