// The rows of a large product while its variables are eliminated, and the operations that keep their product the same.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "semirings/gauss/row_operations.h"
#include "semirings/gauss/success_function.h"

namespace pvm::gauss {

struct SparseRow {
  RowKind kind = RowKind::kNormal;
  bool is_live = false;
  RowHead head{};
  std::vector<Entry> entries;  // sorted by variable

  bool IsLiveEquality() const { return is_live && kind == RowKind::kEquality; }
  double CoefficientOf(uint32_t variable) const {
    const auto entry = std::ranges::lower_bound(entries, variable, {}, &Entry::variable);
    return entry != entries.end() && entry->variable == variable ? entry->coefficient : 0;
  }
  // The largest entry whose variable passes the test; among equals, the last. Its coefficient is 0 if there is none.
  template <class Test>
  Entry Largest(Test test) const {
    Entry largest{0, 0};
    for (const Entry& entry : entries) {
      if (test(entry.variable) && std::abs(entry.coefficient) >= std::abs(largest.coefficient)) largest = entry;
    }
    return largest;
  }
  // Restores the order of the entries, adds up those of one variable, and drops those that are or have become zero.
  void Tidy();
};

// Its vectors keep their capacity from one product to the next.
class SparseMatrix {
 public:
  void Reset(uint32_t variable_count);
  uint32_t VariableCount() const { return static_cast<uint32_t>(column_of_.size()); }
  uint32_t AddVariable();

  SparseRow& operator[](uint32_t index) { return rows_[index]; }
  std::span<SparseRow> All() { return std::span(rows_).first(row_count_); }

  // The row that is being written. It must be tidy when it is added.
  SparseRow& BeginDraft();
  SparseRow& Draft() { return rows_[row_count_]; }
  void AddDraft();
  void Replace(uint32_t index, SparseRow row);

  // The live rows that hold the variable, in order.
  const std::vector<uint32_t>& RowsOf(uint32_t variable);
  // The number of their entries.
  size_t CostOf(uint32_t variable);

  // Adds a multiple of `source` to the row. It is the one that removes `variable`, unless that is Row::kNoPivot.
  void Cancel(uint32_t index, const SparseRow& source, uint32_t variable, double multiple);
  // Rotates the normal rows that hold the variable, as a small dense matrix, until only one of them does. That one
  // leaves the matrix, and is shown to `take`.
  template <class Take>
  void Isolate(uint32_t variable, Take take) {
    if (GatherFront(variable) == 0) return;
    RotateFront();
    take(DraftFromColumn(variables_.size()));
    AddRowsOfTriangle(variables_.size() - 1);
  }
  // Rotates those rows into fewer, if they are many more than their variables.
  void Thin(uint32_t variable);

  Remainder remainder;  // receives each row that has no variable left

 private:
  size_t GatherFront(uint32_t pivot);
  void RotateFront();
  void AddRowsOfTriangle(size_t last_column);
  SparseRow& DraftFromColumn(size_t last_column);

  std::vector<SparseRow> rows_;
  uint32_t row_count_ = 0;
  std::vector<std::vector<uint32_t>> rows_of_;  // by variable; may list a row twice, or one that has lost it

  // The rows that are being rotated, their variables, and their dense form.
  std::vector<uint32_t> front_;
  std::vector<uint32_t> variables_;
  std::vector<uint32_t> column_of_;
  std::vector<double> dense_;
  std::vector<double*> triangle_;
  std::vector<double> magnitudes_;  // of the constants of the triangle
};

}  // namespace pvm::gauss
