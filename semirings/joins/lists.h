// Many short lists, one after the other in one array.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace pvm::joins {

struct Slice {
  template <class T>
  std::span<const T> Of(const std::vector<T>& all) const {
    return std::span(all).subspan(first, count);
  }

  uint32_t first = 0;
  uint32_t count = 0;
};

// Up to the end.
template <class T>
Slice SliceFrom(size_t first, const std::vector<T>& all) {
  return {static_cast<uint32_t>(first), static_cast<uint32_t>(all.size() - first)};
}

template <class T, class Items>
Slice Append(std::vector<T>& all, const Items& items) {
  const size_t first = all.size();
  all.insert(all.end(), items.begin(), items.end());
  return SliceFrom(first, all);
}

// Calls `visit` with each longest run in which every item belongs with the one before it.
template <class T, class Belong, class Visit>
void ForEachRun(std::span<T> items, Belong belong, Visit visit) {
  while (!items.empty()) {
    size_t count = 1;
    while (count < items.size() && belong(items[count - 1], items[count])) ++count;
    visit(items.first(count));
    items = items.subspan(count);
  }
}

// Sorts the items by a key, stably, and calls `visit` with those of each key.
template <class T, class Key, class Visit>
void ForEachGroup(std::span<T> items, Key T::*key, Visit visit) {
  std::ranges::stable_sort(items, {}, key);
  const auto have_one_key = [&](const T& left, const T& right) { return left.*key == right.*key; };
  ForEachRun(items, have_one_key, visit);
}

}  // namespace pvm::joins
