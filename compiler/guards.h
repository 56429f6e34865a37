// What a clause asks of its integer arguments before it does anything else: by its head, and by a comparison that is
// its first goal. Clause selection tests that once, so that `N > 0` in one clause and `N =:= 0` in another need no
// choice point.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Terms;
struct Clause;

// One argument, less a later one if there is a second.
struct Difference {
  uint32_t column;
  std::optional<uint32_t> less;

  bool operator==(const Difference&) const = default;
};

struct Guard {
  Difference of;
  int64_t bound;
  uint8_t orders;  // of the difference to the bound, as the flags of a comparison
  bool is_comparison = false;

  bool Admits(int64_t difference) const;
};

// If the arguments of a guard are small integers that it does not admit, the clause fails and has no effect.
std::vector<Guard> GuardsOf(Terms& terms, const Clause& clause, uint32_t arity);

}  // namespace pvm
