// Solves x = A·x + b by Gauss–Seidel sweeps, and stops on a proof of its precision, not on a small step.
//
// The solution is a sum of increments, each the last one times a non-negative matrix. If every unknown's increment
// has shrunk by a ratio in [low, high], so will all later ones (Collatz and Wielandt), and the rest of the sum lies
// between two geometric series. The ratios meet as fast as the graph mixes, however near to 1 they are.
#pragma once

#include "semirings/graph/sparse_matrix.h"

namespace pvm {

class Machine;

class Iteration {
 public:
  // The matrix must outlive it. `share` is as for SolveLinear.
  Iteration(Machine& machine, const SparseMatrix& matrix, const Probabilities& constants, double share = 1);

  Progress Run(size_t sweeps);
  // Once Run has said kSolved.
  Probabilities Solution() const;

 private:
  Probability RowTimes(uint32_t row, const Probabilities& vector) const;
  void Sweep();
  Progress Judge() const;

  Machine& machine_;
  const SparseMatrix& matrix_;
  double least_decay_;
  Probabilities sum_;  // with the newest increment
  Probabilities increment_;
  Probabilities swept_;
  double low_ = 0;
  double high_ = 0;
};

}  // namespace pvm
