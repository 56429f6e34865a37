// The least solution of x = A·x + b, where A is sparse and nothing is negative: the sum b + A·b + A²·b + ...
//
// It is all done in Probability, as one component can span more orders of magnitude than a double has. Two methods
// take turns with a growing budget until one is done. Elimination suits chains and grids, but fills a well-connected
// graph in; iteration is quick on just those graphs, and slow on the others.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "vm/base/probability.h"

namespace pvm {

class Machine;

using Probabilities = std::vector<Probability>;

// A square matrix, built row by row. A column may stand more than once in a row, and its entries then add up.
class SparseMatrix {
 public:
  struct Entry {
    uint32_t column;
    Probability value;
  };
  struct Triplet {
    uint32_t row;
    Entry entry;
  };

  SparseMatrix() = default;
  SparseMatrix(size_t size, std::span<const Triplet> triplets);

  void Append(uint32_t column, Probability value) { entries_.push_back({column, value}); }
  void EndRow() { starts_.push_back(entries_.size()); }

  uint32_t Size() const { return static_cast<uint32_t>(starts_.size() - 1); }
  size_t EntryCount() const { return entries_.size(); }
  std::span<const Entry> Row(size_t row) const {
    return std::span(entries_).subspan(starts_[row], starts_[row + 1] - starts_[row]);
  }
  SparseMatrix Transposed() const;

 private:
  std::vector<size_t> starts_{0};
  std::vector<Entry> entries_;
};

// What a method has found within its budget.
enum class Progress : uint8_t { kUnfinished, kSolved, kDivergent };

// Empty if the sum diverges. A solution that is only a correction, of about `share` of a value, needs fewer digits.
std::optional<Probabilities> SolveLinear(Machine& machine, const SparseMatrix& matrix, const Probabilities& constants,
                                         double share = 1);

}  // namespace pvm
