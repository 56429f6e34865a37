// A formula as a graph, for laying it out on a line.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/formula/components.h"
#include "semirings/formula/formula.h"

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
  std::span<const Vertex> Inputs(Vertex vertex) const { return Slice(first_[vertex], first_user_[vertex]); }
  std::span<const Vertex> Neighbours(Vertex vertex) const { return Slice(first_[vertex], first_[vertex + 1]); }

  size_t UserCount(Vertex vertex) const { return first_[vertex + 1] - first_user_[vertex]; }

  // Whether many conjunctions have two inputs that others use too, as in a Bayesian network. With effects above their
  // causes, a diagram must then tell apart any function of the signals that cross a level, and not only sets of them.
  bool JoinsSharedSignals(const Formula& formula) const;

  // Every vertex, each before those that it depends on outside its cycle. Within a cycle the outputs come first.
  Line DeepestFirst(std::span<const GateId> outputs = {}) const;

 private:
  std::span<const Vertex> Slice(uint32_t begin, uint32_t end) const {
    return std::span(neighbours_).subspan(begin, end - begin);
  }

  void FindVertices(const Formula& formula, const Components& components);

  void Connect(const Formula& formula);

  // A small input goes above a deep one, so that a chain grows at its top. But many inputs, such as the evidence on a
  // chain, often hang on each other, and then the deepest leads to the rest.
  void SortInputs(Vertex vertex);

  uint32_t choice_count_;
  std::vector<Vertex> vertex_of_;
  std::vector<GateId> gates_;  // these two for the vertices that are gates
  std::vector<uint32_t> components_;
  std::vector<uint32_t> depths_;
  std::vector<Vertex> neighbours_;  // for each vertex its inputs, then its users
  std::vector<uint32_t> first_;
  std::vector<uint32_t> first_user_;
};

}  // namespace pvm::bdd
