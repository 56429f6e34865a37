// Collects instances by their bindings. A series gives them nearly in order, from one end or the other, and while it
// does they are kept sorted, with no index. Any other rows are hashed, and sorted at the end.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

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
    return is_sorted_ && instances_.count != 0 && Compare(key, CellsOf(instances_.count - 1)) * direction_ > 0 &&
           IsBeyondGrid(key);
  }
  // Whether a long series could go on in the grid: it has none yet, or ends with it.
  bool MayUseGrid() const;
  // Whether the grid's next step has these rows, which are beyond all. If there is no grid, they start one where they
  // can: `next_key` is the first row after them. The caller must then add the masses of at least that step.
  bool OpenGrid(std::span<const Cell> step, const Cell* next_key, size_t expected_rows);
  // After the caller has added to the grid's masses.
  void CloseGrid();
  // A guess at the number of all rows, which is used if they keep coming in order.
  void Expect(size_t count, bool has_mixtures);

  Instances Finish() &&;

 private:
  const Cell* CellsOf(size_t row) const { return instances_.bindings.data() + row * instances_.width; }
  bool IsBeyondGrid(const Cell* key) const {
    return instances_.grid.IsEmpty() || Compare(key, last_of_grid_.data()) * direction_ > 0;
  }
  size_t Insert(size_t row, std::span<const Cell> key);
  void Reverse();
  uint32_t& SlotOf(std::span<const Cell> key);
  void StartHashing();

  Terms& terms_;
  Instances instances_;
  std::vector<Cell> last_of_grid_;
  bool is_sorted_ = true;
  int direction_ = 1;
  size_t effort_ = 0;  // of keeping them so
  HashSlots slots_;    // from 1
};

}  // namespace pvm::slices
