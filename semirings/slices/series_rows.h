// Collects instances by their bindings. A series gives them nearly in order, from one end or the other, and while it
// does they are kept sorted, with no index. Any other rows are hashed, and sorted at the end.
#pragma once

#include <cstddef>
#include <span>

#include "semirings/interface/instances.h"

namespace pvm::slices {

class SeriesRows {
 public:
  SeriesRows(Terms& terms, size_t width) : terms_(terms) { instances_.width = width; }

  // The row of some frozen bindings, with a mass of zero if it is new. It holds until the next call.
  size_t Find(std::span<const Cell> key);
  Instances& Rows() { return instances_; }

  // The standard order, or 0 for rows that it does not tell apart.
  int Compare(const Cell* left, const Cell* right) const;
  bool IsDescending() const { return direction_ < 0; }
  // If so, the caller may append this row itself, and after it any that are further in the same direction.
  bool IsBeyondAll(const Cell* key) const {
    return is_sorted_ && instances_.count != 0 && Compare(key, CellsOf(instances_.count - 1)) * direction_ > 0;
  }
  // A guess at the number of all rows, which is used if they keep coming in order.
  void Expect(size_t count, bool has_mixtures);

  Instances Finish() &&;

 private:
  const Cell* CellsOf(size_t row) const { return instances_.bindings.data() + row * instances_.width; }
  size_t Insert(size_t row, std::span<const Cell> key);
  void Reverse();
  uint32_t& SlotOf(std::span<const Cell> key);
  void StartHashing();

  Terms& terms_;
  Instances instances_;
  bool is_sorted_ = true;
  int direction_ = 1;
  size_t effort_ = 0;  // of keeping them so
  HashSlots slots_;    // from 1
};

}  // namespace pvm::slices
