// Solves x = A·x + b by sparse Gaussian elimination, a row at a time, in an order of least degree.
//
// It factors I − A = (P − L)·(I − U), where P is diagonal and L and U are triangular and not negative. The only
// subtraction is in a pivot, 1 − (the weight of all loops through its unknown), and the sum converges if and only if
// all pivots are positive. Where the rows (or the columns) of A sum to at most 1, as in any Markov chain, a pivot is
// instead the sum of the ways to leave (Grassmann, Taksar and Heyman 1985), and is precise however small it is.
#pragma once

#include <functional>
#include <queue>
#include <vector>

#include "semirings/graph/sparse_matrix.h"

namespace pvm {

class Machine;

class Elimination {
 public:
  Elimination(Machine& machine, const SparseMatrix& matrix);

  // Goes on for about that many multiplications.
  Progress Run(size_t budget);
  // Once Run has said kSolved.
  Probabilities Solve(const Probabilities& constants) const;

 private:
  void AddToRow(uint32_t column, Probability value);
  // Replaces the earlier unknowns in the next row, and returns the work done.
  size_t Substitute();
  Probability Pivot() const;
  void FinishRow(Probability pivot);
  uint32_t NextRow() const { return static_cast<uint32_t>(pivots_.size()); }

  Machine& machine_;
  SparseMatrix matrix_;
  bool is_transposed_ = false;
  // By row of `matrix_`: 1 − its sum. Empty unless all sums are at most 1.
  Probabilities leaks_;
  std::vector<uint32_t> order_;     // the rows of `matrix_`, as they are eliminated
  std::vector<uint32_t> position_;  // its inverse. What follows is by position

  Probabilities pivots_;
  SparseMatrix lower_;
  SparseMatrix upper_;

  // The row at work, and its columns before and after the diagonal.
  Probabilities row_;
  std::priority_queue<uint32_t, std::vector<uint32_t>, std::greater<>> earlier_;
  std::vector<uint32_t> later_;
};

}  // namespace pvm
