// A tree of joins of dense tables as one block of a circuit. It needs no edges: a few short lists of offsets say which
// entries multiply.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/joins/rules.h"

namespace pvm::joins {

// result[result] += left[left] * right[right]
struct Offsets {
  uint32_t left = 0;
  uint32_t right = 0;
  uint32_t result = 0;
};

// The products of a join are all the sums of an outer and an inner offset.
struct Products {
  std::vector<Offsets> offsets;  // the inner ones first
  size_t inner_count = 0;

  template <class Visit>
  [[gnu::always_inline]] void ForEach(Visit visit) const {
    const std::span<const Offsets> inners = std::span(offsets).first(inner_count);
    for (const Offsets outer : std::span(offsets).subspan(inner_count)) {
      const size_t left = outer.left;
      const size_t right = outer.right;
      const size_t result = outer.result;
      for (const Offsets inner : inners) visit(left + inner.left, right + inner.right, result + inner.result);
    }
  }
};

// A table that joins those of two earlier steps, or else takes its entries from the block's next inputs.
struct DenseStep {
  bool IsInput() const { return left == kNone; }

  uint32_t size = 0;
  uint32_t left = kNone;
  uint32_t right = kNone;
  Products products = {};
  std::vector<uint32_t> places = {};  // of each input
};

// Each step but the last is read by one other. `outputs` are places in the last.
std::unique_ptr<Block> MakeDenseBlock(std::vector<DenseStep> steps, std::vector<uint32_t> outputs);

}  // namespace pvm::joins
