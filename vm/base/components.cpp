#include "vm/base/components.h"

#include <algorithm>
#include <numeric>

namespace pvm {

Lists Lists::Group(size_t count, std::span<const std::pair<uint32_t, uint32_t>> pairs) {
  Lists lists;
  lists.ends_.assign(count + 1, 0);
  for (const auto& pair : pairs) ++lists.ends_[pair.first + 1];
  std::partial_sum(lists.ends_.begin(), lists.ends_.end(), lists.ends_.begin());
  lists.items_.resize(pairs.size());
  std::vector<uint32_t> next = lists.ends_;
  for (const auto& [list, item] : pairs) lists.items_[next[list]++] = item;
  return lists;
}

Lists StrongComponents(const Lists& successors) {
  constexpr uint32_t kUnseen = 0;
  constexpr uint32_t kPlaced = UINT32_MAX;
  struct Level {
    uint32_t node;
    uint32_t number;
    std::span<const uint32_t> rest;
  };
  Lists components;
  std::vector<uint32_t> lowest(successors.Count(), kUnseen);
  std::vector<uint32_t> open;
  std::vector<Level> path;
  uint32_t counter = 0;
  const auto enter = [&](uint32_t node) {
    lowest[node] = ++counter;
    open.push_back(node);
    path.push_back({node, counter, successors[node]});
  };
  for (uint32_t start = 0; start < successors.Count(); ++start) {
    if (lowest[start] == kUnseen) enter(start);
    while (!path.empty()) {
      Level& level = path.back();
      if (!level.rest.empty()) {
        const uint32_t next = level.rest.front();
        if (lowest[next] == kUnseen) {
          enter(next);
          continue;
        }
        lowest[level.node] = std::min(lowest[level.node], lowest[next]);
        level.rest = level.rest.subspan(1);
        continue;
      }
      if (lowest[level.node] == level.number) {
        while (lowest[level.node] != kPlaced) {
          components.Add(open.back());
          lowest[open.back()] = kPlaced;
          open.pop_back();
        }
        components.EndList();
      }
      path.pop_back();
    }
  }
  return components;
}

std::vector<bool> OnCycles(const Lists& successors) {
  std::vector<bool> is_on_cycle(successors.Count());
  const Lists components = StrongComponents(successors);
  for (size_t component = 0; component < components.Count(); ++component) {
    for (const uint32_t node : components[component]) {
      is_on_cycle[node] = components[component].size() > 1 || std::ranges::count(successors[node], node) != 0;
    }
  }
  return is_on_cycle;
}

}  // namespace pvm
