// Variables as combinations of independent standard normals: a row for each variable, a column for each normal. Any
// reflection of the columns leaves their distribution as it is. Rows are padded with zeros to whole vectors.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstring>
#include <vector>

#include "semirings/circuit/vector_code.h"

namespace pvm::filter {

template <class Pass>
PVM_AVX2 [[gnu::flatten]] void RunWithAvx2(Pass pass) {
  pass();
}

// Runs a pass over loadings as vector code, with all that it calls compiled into it.
template <class Pass>
void RunVectorised(Pass pass) {
  HasAvx2() ? RunWithAvx2(pass) : pass();
}

class Loadings {
 public:
  size_t Columns() const { return columns_; }
  double* operator[](size_t row) { return numbers_.data() + row * stride_; }
  const double* operator[](size_t row) const { return numbers_.data() + row * stride_; }

  // Of zeros.
  void Reset(size_t rows, size_t columns) {
    rows_ = rows;
    columns_ = columns;
    stride_ = Padded(columns);
    if (numbers_.size() < (rows + 1) * stride_) numbers_.resize((rows + 1) * stride_);
    std::fill_n(numbers_.data(), rows * stride_, 0.0);
  }

  // `source` has no more columns than this.
  void AddMultiple(size_t row, double multiple, const Loadings& source, size_t source_row) {
    AddMultiple((*this)[row], multiple, source[source_row], 0, Padded(source.columns_));
  }
  void CopyRows(const Loadings& source, size_t first_row, size_t rows, size_t columns) {
    Reset(rows, columns);
    for (size_t row = 0; row < rows; ++row) std::copy_n(source[first_row + row], columns, (*this)[row]);
  }
  double Product(size_t one, size_t other) const { return Dot((*this)[one], (*this)[other], 0, Padded(columns_)); }

  // Reflects the columns from `first` on, in this row and the later ones, so that of those the row has only `pivot`.
  // Returns that entry.
  double Reflect(size_t row, size_t first, size_t pivot) {
    const size_t begin = first / kLanes * kLanes;
    const size_t end = Padded(columns_);
    double* const own = (*this)[row];
    double* const normal = (*this)[rows_];
    for (size_t at = begin; at < end; ++at) normal[at] = at < first ? 0 : own[at];
    const double length = std::copysign(std::sqrt(Dot(normal, normal, begin, end)), own[pivot]);
    std::fill(own + first, own + columns_, 0.0);
    if (std::abs(length) < kLeastLength) return 0;
    normal[pivot] += length;
    const double scale = -1 / (length * normal[pivot]);
    for (size_t later = row + 1; later < rows_; ++later) {
      AddMultiple((*this)[later], scale * Dot((*this)[later], normal, begin, end), normal, begin, end);
    }
    return own[pivot] = -length;
  }
  // In the rows from `first_row` on.
  void NegateColumn(size_t first_row, size_t column) {
    for (size_t row = first_row; row < rows_; ++row) (*this)[row][column] = -(*this)[row][column];
  }
  // The last takes its place.
  void RemoveColumn(size_t first_row, size_t column) {
    --columns_;
    for (size_t row = first_row; row < rows_; ++row) {
      (*this)[row][column] = (*this)[row][columns_];
      (*this)[row][columns_] = 0;
    }
  }

 private:
  static constexpr size_t kLanes = 4;
  static constexpr double kLeastLength = 1e-145;  // its square is a normal float
  using Vector = double __attribute__((vector_size(8 * kLanes), aligned(8), may_alias));

  static size_t Padded(size_t columns) { return (columns + kLanes - 1) / kLanes * kLanes; }
  static const Vector& At(const double* numbers) { return *reinterpret_cast<const Vector*>(numbers); }

  static double Dot(const double* one, const double* other, size_t begin, size_t end) {
    Vector sum{};
    for (size_t at = begin; at < end; at += kLanes) sum += At(one + at) * At(other + at);
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
  }
  static void AddMultiple(double* sum, double multiple, const double* added, size_t begin, size_t end) {
    for (size_t at = begin; at < end; at += kLanes) *reinterpret_cast<Vector*>(sum + at) += multiple * At(added + at);
  }

  size_t rows_ = 0;
  size_t columns_ = 0;
  size_t stride_ = 0;
  std::vector<double> numbers_;  // with a spare row
};

}  // namespace pvm::filter
