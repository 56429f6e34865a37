// The arithmetic on rows that both eliminations share.
//
// A dense row is an array of even length: the constant, then the coefficients. A coefficient that cancels down to
// rounding noise becomes exactly zero, so that a missing constraint is seen as one, and not as a huge variance.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "semirings/families/gamma.h"
#include "semirings/gauss/faults.h"
#include "semirings/gauss/success_function.h"
#include "vm/db/derivation.h"

namespace pvm::gauss {

inline constexpr double kCancelled = 1e-13;

inline double SumOrZero(double left, double right) {
  const double sum = left + right;
  return std::abs(sum) > kCancelled * std::abs(left) ? sum : 0;
}

// Two neighbouring columns, which one instruction handles.
using Pair = double __attribute__((vector_size(16)));

inline Pair LoadPair(const double* columns) {
  Pair pair;
  std::memcpy(&pair, columns, sizeof pair);
  return pair;
}

inline void StorePair(double* columns, Pair pair) { std::memcpy(columns, &pair, sizeof pair); }

// Stores left + right in columns `at` and `at + 1`. The constant is exempt from becoming zero.
inline void StoreSum(double* row, size_t at, Pair left, Pair right) {
  using Bits = int64_t __attribute__((vector_size(16)));
  const auto magnitude = [](Pair pair) { return reinterpret_cast<Pair>(reinterpret_cast<Bits>(pair) & INT64_MAX); };
  static constexpr Pair kTolerances[] = {{0, kCancelled}, {kCancelled, kCancelled}};
  const Pair tolerance = kTolerances[at == 0 ? 0 : 1];
  const Pair sum = left + right;
  const Bits result = reinterpret_cast<Bits>(sum) & ~(magnitude(sum) < magnitude(left) * tolerance);
  StorePair(row + at, reinterpret_cast<Pair>(result));
}

// Rotates two rows that end in `column`, so that `row` has a zero there. Returns the cosine and the sine.
inline Pair Rotate(double* pivot_row, double* row, size_t column) {
  Pair direction{pivot_row[column], row[column]};
  const double squares = direction[0] * direction[0] + direction[1] * direction[1];
  if (squares > 1e-280 && squares < 1e280) {
    direction /= std::sqrt(squares);
  } else {
    // Scaled first, since a length that is subnormal has too few digits to give a rotation.
    direction /= std::max(std::abs(direction[0]), std::abs(direction[1]));
    direction /= std::hypot(direction[0], direction[1]);
  }
  const double cosine = direction[0];
  const double sine = direction[1];
  for (size_t at = 0; at <= column; at += 2) {
    const Pair upper = LoadPair(pivot_row + at);
    const Pair lower = LoadPair(row + at);
    StoreSum(pivot_row, at, cosine * upper, sine * lower);
    StoreSum(row, at, cosine * lower, -sine * upper);
  }
  return direction;
}

// Adds a normal row to a triangle, in which `triangle[column]` is null or the row that ends in that column.
// Returns the column at which the triangle now points to the row, or 0 if only its constant is left.
template <class OnRotation>
size_t Fold(double** triangle, double* row, size_t last_column, OnRotation on_rotation) {
  for (size_t column = last_column; column > 0; --column) {
    if (row[column] == 0) continue;
    if (triangle[column] == nullptr) return triangle[column] = row, column;
    on_rotation(column, Rotate(triangle[column], row, column));
  }
  return 0;
}

// The size below which an entry of a stored row is dropped. A long filter forgets its start at an exponential rate,
// and would otherwise slow down in subnormal numbers.
inline double Negligible(double largest_coefficient) { return std::max(1e-150 * largest_coefficient, 1e-290); }

// A row of a product, apart from its entries.
struct RowHead {
  double constant;
  double parameter;  // the shape of a Gamma; else the largest term that has gone into the constant
};

// Of the pivot row and the other row, after a rotation.
inline void RotateMagnitudes(double& upper, double& lower, double cosine, double sine) {
  const double new_upper = std::max(std::abs(cosine) * upper, std::abs(sine) * lower);
  lower = std::max(std::abs(cosine) * lower, std::abs(sine) * upper);
  upper = new_upper;
}

// Shows `add` the variable and coefficient of each entry of a term's row, with the numbers among the operands
// substituted. A variable may come twice.
template <class Add>
[[gnu::always_inline]] inline RowHead Substitute(const Row& row, const Cell* operands, Add add) {
  RowHead head{row.constant, row.Kind() == RowKind::kNormal ? std::abs(row.constant) : row.Parameter()};
  for (const Entry& entry : row.Entries()) {
    const Operand operand(operands[entry.variable]);
    if (operand.IsVariable()) {
      add(operand.Variable(), entry.coefficient);
      continue;
    }
    const double part = entry.coefficient * operand.Number();
    head.constant += part;
    if (row.Kind() != RowKind::kGamma) head.parameter = std::max(head.parameter, std::abs(part));
  }
  return head;
}

// The same for a kEquality factor.
template <class Add>
[[gnu::always_inline]] inline RowHead ReadEquality(Factor equality, Add add) {
  for (size_t at = 2; at < equality.Payload().size(); at += 2) {
    add(equality.OperandAt(at).Variable(), equality.OperandAt(at + 1).Number());
  }
  return {equality.OperandAt(0).Number(), equality.OperandAt(1).Number()};
}

// What the rows that leave a product come to.
class Remainder {
 public:
  // A row has given up its pivot, a local variable with this coefficient.
  void Integrated(RowKind kind, double pivot) {
    if (!std::isnormal(pivot) || (kind == RowKind::kEquality && std::abs(pivot) < kLeastPivot)) ThrowOutOfRange();
    if (std::abs(pivot) != 1) divisor_ *= std::abs(pivot);
    if (kind != RowKind::kEquality) ++integrated_;
  }
  // A row has no variable left.
  void Evaluated(RowKind kind, RowHead head) {
    constexpr double kLogRootOfTwoPi = 0.91893853320467274178;
    constexpr double kTestTolerance = 1e-9;
    if (kind == RowKind::kNormal) {
      if (head.parameter > kMostDeviations * std::max(1.0, std::abs(head.constant))) ThrowTooPrecise();
      log_ -= 0.5 * head.constant * head.constant + kLogRootOfTwoPi;
    } else if (kind == RowKind::kGamma) {
      log_ += GammaLogDensity(head.constant, head.parameter, 1);
    } else if (std::abs(head.constant) > kTestTolerance * head.parameter) {
      log_ = -HUGE_VAL;
    }
  }

  bool IsZero() const { return log_ == -HUGE_VAL; }
  void MultiplyInto(Term& term) const {
    if (std::isnan(log_)) ThrowOutOfRange();
    term.scale = (log_ == 0 ? term.scale : term.scale * Probability::FromLog(log_)) / divisor_;
    term.order -= integrated_;
  }

 private:
  Probability divisor_ = Probability::One();
  double log_ = 0;
  int32_t integrated_ = 0;
};

}  // namespace pvm::gauss
