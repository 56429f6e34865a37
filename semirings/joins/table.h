// The product of some factors, summed over the variables that no other factor holds.
#pragma once

#include <cstdint>
#include <vector>

#include "semirings/circuit/shape.h"
#include "semirings/joins/columns.h"

namespace pvm::joins {

// A sparse table lists its rows. A dense one numbers every setting of its columns, the last running fastest.
struct Table {
  bool IsDense() const { return step != kNone; }

  Columns columns;
  size_t row_count = 0;  // that can be other than zero

  std::vector<uint64_t> keys = {};  // of Layout::WordCount() words each
  std::vector<NodeId> nodes = {};

  uint32_t step = kNone;                  // that computes it
  std::vector<uint8_t> is_possible = {};  // empty if all settings are
};

}  // namespace pvm::joins
