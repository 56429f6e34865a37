#include <algorithm>
#include <array>
#include <cmath>

#include "semirings/gauss/elimination.h"
#include "semirings/gauss/row_operations.h"

namespace pvm::gauss {
namespace {

constexpr size_t kNarrowest = 4;
constexpr size_t kMiddling = 12;

// Variable k is column k + 1, so the local variables are the last columns, and the first to be rotated away.
template <size_t kWidth>
class DenseElimination {
 public:
  DenseElimination(const Product& product, const Destination& destination)
      : product_(product), destination_(destination), last_column_(product.variable_count) {}

  [[gnu::flatten, gnu::noinline]] void Run() {
    for (const Factor equality : product_.equalities) AddEquality(ReadEquality(equality, BeginRow()));
    for (const auto& [term, operands] : product_.applications) {
      if (!term->has_equality) continue;
      for (const Row& row : term->AllRows()) {
        if (row.Kind() == RowKind::kEquality) AddEquality(Substitute(row, operands, BeginRow()));
      }
    }
    if (!remainder_.IsZero()) {
      for (const auto& [term, operands] : product_.applications) {
        for (const Row& row : term->AllRows()) {
          if (row.Kind() == RowKind::kNormal) AddNormal(Substitute(row, operands, BeginRow()));
        }
      }
      WriteRows();
    }
    remainder_.MultiplyInto(destination_.term);
  }

 private:
  // It has zeros at the pivots of those before it.
  struct Equality {
    const double* row;
    size_t pivot;
    double minus_inverse;  // of the pivot
    double magnitude;
  };

  double* FreeRow() { return rows_[used_rows_].data(); }

  // Clears the free row, and returns the function that adds an entry to it.
  auto BeginRow() {
    rows_[used_rows_].fill(0);
    return [row = FreeRow()](uint32_t variable, double coefficient) { AddToColumn(row, variable + 1, coefficient); };
  }

  // Removes the pivots of the equalities from the free row.
  void Reduce(RowHead& head) {
    double* const row = FreeRow();
    StorePair(row, LoadPair(row) + Pair{head.constant, 0});
    for (size_t index = 0; index < equality_count_; ++index) {
      const Equality& equality = equalities_[index];
      if (row[equality.pivot] == 0) continue;
      const double multiple = row[equality.pivot] * equality.minus_inverse;
      for (size_t at = 0; at <= LastColumn(); at += 2) {
        StoreSum(row, at, LoadPair(row + at), multiple * LoadPair(equality.row + at));
      }
      head.parameter = std::max(head.parameter, std::abs(multiple) * equality.magnitude);
    }
    head.constant = row[0];
  }

  // The narrowest rows are handled whole, so that their loops unroll.
  size_t LastColumn() const { return kWidth == kNarrowest ? kWidth - 1 : last_column_; }

  // The last column of the largest entry in (after, last], or 0 if they are all zero.
  static size_t LargestColumn(const double* row, size_t after, size_t last) {
    size_t best = 0;
    double largest = 0;
    for (size_t column = last; column > after; --column) {
      if (std::abs(row[column]) <= largest) continue;
      largest = std::abs(row[column]);
      best = column;
    }
    return best;
  }

  void AddEquality(RowHead head) {
    Reduce(head);
    size_t pivot = LargestColumn(FreeRow(), product_.kept, last_column_);
    if (pivot == 0) pivot = LargestColumn(FreeRow(), 0, product_.kept);
    if (pivot == 0) return remainder_.Evaluated(RowKind::kEquality, head);
    const double coefficient = FreeRow()[pivot];
    const double inverse = std::abs(coefficient) == 1 ? coefficient : 1 / coefficient;
    equalities_[equality_count_++] = {FreeRow(), pivot, -inverse, head.parameter};
    ++used_rows_;
  }

  void AddNormal(RowHead head) {
    Reduce(head);
    if (Fold(triangle_.data(), FreeRow(), LastColumn())) {
      ++used_rows_;
    } else {
      remainder_.Evaluated(RowKind::kNormal, {FreeRow()[0], 0});
    }
  }

  void WriteRows() {
    for (size_t index = 0; index < equality_count_; ++index) {
      const Equality& equality = equalities_[index];
      Dispose(RowKind::kEquality, equality.row, equality.pivot, last_column_, equality.magnitude);
    }
    for (size_t column = last_column_; column > 0; --column) {
      if (triangle_[column] != nullptr) Dispose(RowKind::kNormal, triangle_[column], column, column, 0);
    }
    if (integrated_ != last_column_ - product_.kept) ThrowUnconstrained();
  }

  // The pivot of a kept row is made positive, so that equal terms have equal rows.
  void Dispose(RowKind kind, const double* row, size_t pivot, size_t last, double parameter) {
    if (pivot <= product_.kept) {
      const double sign = std::copysign(1.0, row[pivot]);
      const double constant = std::abs(row[0]) < Negligible(0) ? 0 : sign * row[0];
      double largest = 0;
      for (size_t column = 1; column <= last; ++column) largest = std::max(largest, std::abs(row[column]));
      return destination_.store.AddRow(destination_.term, kind, constant, {parameter, Row::kNoPivot}, last,
                                       EntriesOf(row, last, sign, Negligible(largest)));
    }
    ++integrated_;
    remainder_.Integrated(kind, row[pivot]);
    if (destination_.conditionals == nullptr) return;
    destination_.conditional_store->AddRow(*destination_.conditionals, kind, row[0],
                                           {0, static_cast<uint32_t>(pivot - 1)}, last, EntriesOf(row, last, 1, 0));
  }

  static auto EntriesOf(const double* row, size_t last, double sign, double negligible) {
    return [=](auto add) {
      for (uint32_t column = 1; column <= last; ++column) {
        if (!(std::abs(row[column]) <= negligible)) add(column - 1, sign * row[column]);
      }
    };
  }

  const Product& product_;
  const Destination& destination_;
  const size_t last_column_;
  size_t used_rows_ = 0;
  size_t equality_count_ = 0;
  size_t integrated_ = 0;
  Remainder remainder_;
  std::array<double*, kWidth> triangle_{};
  std::array<Equality, kWidth> equalities_;
  alignas(16) std::array<std::array<double, kWidth>, kWidth> rows_;  // one for each pivot, and a free one
};

}  // namespace

void EliminateDensely(const Product& product, const Destination& destination) {
  if (product.variable_count < kNarrowest) return DenseElimination<kNarrowest>(product, destination).Run();
  if (product.variable_count < kMiddling) return DenseElimination<kMiddling>(product, destination).Run();
  DenseElimination<kDenseVariables + 1>(product, destination).Run();
}

}  // namespace pvm::gauss
