// The order in which the variables of a network leave, and the tree that it makes.
//
// Weighted min-fill suits most networks, and a sweep suits grids and series. They are tried in turn, and then again
// with ties broken at random.
#pragma once

#include <cstdint>
#include <functional>
#include <random>
#include <span>
#include <vector>

#include "semirings/joins/elimination_graph.h"
#include "semirings/joins/network.h"
#include "vm/base/components.h"

namespace pvm::joins {

struct EliminationOrder {
  std::vector<VariableId> variables;
  Lists separators;         // for each of those, the variables that share its table and leave later
  double cost = 0;          // the rows of all those tables if they are full, and the pairs where open variables meet
  size_t widest = 0;        // the place of the largest table
  bool is_complete = true;  // else it ends at a table that is far too large
  std::vector<double> rows_so_far = {};  // by place
};

enum class Heuristic : uint8_t {
  kFill,      // the least fill
  kSize,      // the smallest table
  kFrontier,  // the smallest table among the neighbours of those that have left
  kRank,      // by rank alone
};

class OrderSearch {
 public:
  // Finds the first order. Both must outlive it.
  OrderSearch(const Network& network, const std::function<void()>& poll);

  const EliminationOrder& Best() const { return best_; }
  // So far, in about nanoseconds.
  double Work() const { return work_; }
  // False if no other is worth trying.
  bool TryAnother();

 private:
  void Try(Heuristic heuristic, std::span<const uint32_t> ranks, double noise);

  const Network& network_;
  const std::function<void()>& poll_;
  EliminationGraph graph_;
  std::vector<uint32_t> causal_ranks_;
  std::vector<uint32_t> distance_ranks_;
  std::mt19937 random_;  // NOLINT: the same order every time
  EliminationOrder best_;
  uint32_t try_count_ = 0;
  double work_ = 0;
};

}  // namespace pvm::joins
