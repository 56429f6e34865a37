#include "semirings/graph/sparse_matrix.h"

#include <numeric>

namespace pvm {

SparseMatrix::SparseMatrix(size_t size, std::span<const Triplet> triplets)
    : starts_(size + 1), entries_(triplets.size()) {
  for (const Triplet& triplet : triplets) ++starts_[triplet.row];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (const Triplet& triplet : triplets) entries_[--starts_[triplet.row]] = triplet.entry;
}

SparseMatrix SparseMatrix::Transposed() const {
  std::vector<Triplet> triplets;
  triplets.reserve(EntryCount());
  for (uint32_t row = 0; row < Size(); ++row) {
    for (const auto& [column, value] : Row(row)) triplets.push_back({column, {row, value}});
  }
  return {Size(), triplets};
}

}  // namespace pvm
