#include "vm/terms/cycles.h"

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "vm/terms/exceptions.h"
#include "vm/terms/terms.h"

namespace pvm {

// A depth-first search that marks only some of the terms it enters. Each mark is on a new term, so it still ends.
bool IsAcyclic(const Terms& terms, Cell term) {
  constexpr size_t kStepsPerMark = 32;
  struct Level {
    Cell marked;
    std::span<const Cell> rest;
  };
  absl::flat_hash_map<uint64_t, bool> was_left;
  std::vector<Level> path{{Cell{}, {&term, 1}}};
  for (size_t steps = 0; !path.empty();) {
    Level& level = path.back();
    if (level.rest.empty()) {
      if (!level.marked.IsNone()) was_left[level.marked.bits] = true;
      path.pop_back();
      continue;
    }
    const Cell child = Deref(level.rest.front());
    level.rest = level.rest.subspan(1);
    if (!child.IsCompound() || child.Address() < terms.HeapBegin()) continue;
    if (const auto mark = was_left.find(child.bits); mark != was_left.end()) {
      if (!mark->second) return false;
      continue;
    }
    const bool is_marked = ++steps % kStepsPerMark == 0;
    if (is_marked) was_left[child.bits] = false;
    path.push_back({is_marked ? child : Cell{}, ArgumentsOf(child)});
  }
  return true;
}

void RefuseCycles(const Terms& terms, std::span<const Cell> roots) {
  for (const Cell root : roots) {
    if (!IsAcyclic(terms, root)) throw ModelError("a cyclic term (as made by X = f(X)) cannot be used here");
  }
}

void CycleGuard::Check() {
  RefuseCycles(terms_, roots_);
  next_check_ *= 8;
}

}  // namespace pvm
