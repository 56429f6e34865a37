// What the methods that solve a linear system share.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "vm/base/probability.h"

namespace pvm {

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

}  // namespace pvm
