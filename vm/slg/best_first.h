// Holds back the answers of `min` or `max` tables that depend on each other, and gives out the best first.
//
// Taken in the order found, each answer may be revised once for each other. Where what is derived from an answer is
// never better than it, as with distances, the best is final: that is Dijkstra's method. An answer that breaks this
// rule waits for the next round, so the worst case stays that of Bellman and Ford.
#pragma once

#include <absl/container/inlined_vector.h>

#include <optional>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Terms;

class BestFirst {
 public:
  struct Held {
    uint32_t evaluation;
    absl::InlinedVector<Cell, 3> bindings;  // frozen, with the value last
  };

  BestFirst(const Terms& terms, bool least_first) : takes_least(least_first), terms_(terms) {}

  void Hold(Held answer);
  std::optional<Held> TakeBest();
  // Those of evaluations that are abandoned.
  void DropFrom(uint32_t evaluation);

  const bool takes_least;

 private:
  bool IsWorse(Cell value, Cell other) const;
  auto HeapOrder() const {
    return [this](const Held& one, const Held& other) { return IsWorse(one.bindings.back(), other.bindings.back()); };
  }

  const Terms& terms_;
  std::vector<Held> this_round_;  // a heap
  std::vector<Held> next_round_;
  Cell last_value_{};
};

}  // namespace pvm
