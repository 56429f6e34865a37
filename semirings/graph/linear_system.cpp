#include "semirings/graph/linear_system.h"

#include <algorithm>

#include "semirings/graph/elimination.h"
#include "semirings/graph/iteration.h"

namespace pvm {
namespace {

constexpr uint32_t kAlwaysEliminate = 100;  // unknowns: even a dense matrix is quick
constexpr size_t kFirstSweeps = 64;

// Leaves out the unknowns that no constant reaches. They are zero, whatever the weight of the loops among them.
SparseMatrix WithoutZeroUnknowns(const SparseMatrix& matrix, const Probabilities& constants) {
  const SparseMatrix users = matrix.Transposed();
  std::vector<uint8_t> is_positive(matrix.Size());
  std::vector<uint32_t> waiting;
  const auto reach = [&](uint32_t unknown, Probability weight) {
    if (weight.IsZero() || is_positive[unknown] != 0) return;
    is_positive[unknown] = 1;
    waiting.push_back(unknown);
  };
  for (uint32_t row = 0; row < matrix.Size(); ++row) reach(row, constants[row]);
  while (!waiting.empty()) {
    const uint32_t unknown = waiting.back();
    waiting.pop_back();
    for (const auto& [user, value] : users.Row(unknown)) reach(user, value);
  }

  SparseMatrix kept;
  for (uint32_t row = 0; row < matrix.Size(); ++row) {
    for (const auto& [column, value] : matrix.Row(row)) {
      if (is_positive[column] != 0 && !value.IsZero()) kept.Append(column, value);
    }
    kept.EndRow();
  }
  return kept;
}

}  // namespace

std::optional<Probabilities> SolveLinear(Machine& machine, const SparseMatrix& matrix, const Probabilities& constants,
                                         double share) {
  const SparseMatrix reached = WithoutZeroUnknowns(matrix, constants);
  std::optional<Iteration> iteration;
  if (reached.Size() > kAlwaysEliminate) iteration.emplace(machine, reached, constants, share);
  std::optional<Elimination> elimination;

  // The longer iteration takes, the less likely it is to win, so its share of the work shrinks.
  size_t budget = kFirstSweeps * (reached.Size() + reached.EntryCount());
  for (size_t sweeps = kFirstSweeps;; sweeps *= 2, budget *= 4) {
    Progress progress = iteration ? iteration->Run(sweeps) : Progress::kUnfinished;
    if (progress == Progress::kSolved) return iteration->Solution();
    if (progress == Progress::kDivergent) return std::nullopt;

    if (!elimination) elimination.emplace(machine, reached);
    progress = elimination->Run(budget);
    if (progress == Progress::kSolved) return elimination->Solve(constants);
    if (progress == Progress::kDivergent) return std::nullopt;
  }
}

}  // namespace pvm
