// Joins the factors of a network up the tree of one order, into a circuit. It can stop at a budget and go on later.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/joins/columns.h"
#include "semirings/joins/dense_tables.h"
#include "semirings/joins/network.h"
#include "semirings/joins/sparse_tables.h"
#include "vm/base/components.h"

namespace pvm::joins {

// Work is counted in about nanoseconds, with the passes over the circuit included.
inline constexpr double kDenseProductWork = 5;
inline constexpr double kSparsePairWork = 60;

struct JoinOptions {
  double memory_bytes;  // that the circuit and its passes may take
  // A join is dense unless that takes more than this many times the work. Zero makes every table sparse.
  double dense_preference = 1;
};

enum class Outcome : uint8_t { kFinished, kOutOfBudget, kTooLarge };

class Elimination {
 public:
  Elimination(const Network& network, Layout layout, Circuit& circuit, JoinOptions options,
              const std::function<void()>& poll);
  Elimination(const Elimination&) = delete;
  Elimination& operator=(const Elimination&) = delete;

  // The budget is for the work of all calls together.
  Outcome Run(double budget);
  // After kOutOfBudget: the place in the order at which it stopped, and the work up to the end of the next join.
  size_t CurrentPlace() const { return loaded_count_ - 1; }
  double WantedWork() const { return wanted_work_; }
  NodeId Root() const { return root_; }
  double DenseProductCount() const { return dense_products_; }

 private:
  Outcome JoinTwo(std::vector<Table>& bucket, double budget);
  void MovePairToEnd(std::vector<Table>& bucket) const;
  double ExpectedPairs(const Table& left, const Table& right) const;
  Outcome Afford(double work, double bytes, double passing_bytes, double budget);
  void Deliver(Table table);

  const Network& network_;
  Layout layout_;
  Circuit& circuit_;
  JoinOptions options_;
  const std::function<void()>& poll_;
  SparseTables sparse_;
  DenseTables dense_;

  Lists factors_;                            // by the rank of their first variable; last, those with none
  std::vector<std::vector<Table>> buckets_;  // likewise
  uint32_t loaded_count_ = 0;                // of those lists
  std::vector<JoinedColumn> columns_;
  NodeId root_ = Shape::kUnit;
  bool is_impossible_ = false;
  double work_ = 0;
  double wanted_work_ = 0;
  double bytes_ = 0;
  double dense_products_ = 0;
};

}  // namespace pvm::joins
