// The strongly connected components of a graph, by Tarjan's method with a stack of its own.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace pvm {

// Lists of numbers, one after the other in one array.
class Lists {
 public:
  // Groups the second of each pair under its first, which is below `count`, and keeps their order.
  static Lists Group(size_t count, std::span<const std::pair<uint32_t, uint32_t>> pairs);

  void Add(uint32_t item) { items_.push_back(item); }
  void EndList() { ends_.push_back(static_cast<uint32_t>(items_.size())); }

  size_t Count() const { return ends_.size() - 1; }
  std::span<const uint32_t> operator[](size_t list) const {
    return std::span(items_).subspan(ends_[list], ends_[list + 1] - ends_[list]);
  }

 private:
  std::vector<uint32_t> items_;
  std::vector<uint32_t> ends_{0};
};

// The nodes of each component, given each node's successors. A component comes after all that it can reach.
Lists StrongComponents(const Lists& successors);
// For each node, whether a path leads from it back to it.
std::vector<bool> OnCycles(const Lists& successors);

}  // namespace pvm
