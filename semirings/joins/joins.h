// Compiles a question by joining tables up an elimination tree, at a cost that is exponential only in its width.
//
// rules.h reads the formula, definitions.h makes a network of it, elimination_order.h finds the tree, and
// elimination.h does the joins. All budgets are in work: about nanoseconds, though counted and never timed.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "semirings/formula/compiled.h"
#include "semirings/formula/components.h"
#include "semirings/formula/formula.h"
#include "semirings/joins/elimination.h"
#include "semirings/joins/elimination_order.h"
#include "semirings/joins/network.h"
#include "semirings/joins/rules.h"

namespace pvm::joins {

// The largest table of the best tree found.
struct Width {
  bool is_lower_bound = false;          // the search went no further
  std::vector<bdd::GateId> gates = {};  // one for each variable
};

class Joins {
 public:
  // Finds a first tree. `events` stand in for the question's own, of which they are some. All must outlive it.
  Joins(const bdd::Question& question, const bdd::Components& components, std::span<const bdd::GateId> events,
        JoinOptions options, const std::function<void()>& poll);

  // If no table is sparse, or more once the joins have overrun that. Infinite once they are known not to fit.
  double PredictedWork() const;
  bool HasOverrun() const { return projected_work_ != 0; }
  bool IsPredictedToFit() const;
  Width GetWidth() const;

  // Looks for a better tree, until the search in all has taken the budget or a fair share of the predicted work.
  void Search(double budget);
  // Goes on until the joins of the current tree have taken the budget. It gives a circuit only once.
  std::optional<bdd::Compiled> Run(double budget);
  // Once Run has given the circuit.
  double DenseProductCount() const { return elimination_->DenseProductCount(); }

 private:
  void TryToDefine(double entry_limit);
  void Define();

  const bdd::Question& question_;
  JoinOptions options_;
  const std::function<void()>& poll_;
  Rules rules_;
  uint32_t entry_limit_ = 0;
  Circuit circuit_;
  Network network_;
  std::unique_ptr<OrderSearch> search_;  // none while the network is too large to make
  std::unique_ptr<Elimination> elimination_;
  double eliminated_cost_ = 0;       // of the order of the last elimination, if there was one
  bool is_too_large_ = false;        // by that order
  std::vector<double> rows_so_far_;  // by that order
  double projected_work_ = 0;
  double row_work_ = 0;
};

}  // namespace pvm::joins
