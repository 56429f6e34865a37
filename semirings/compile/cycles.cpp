#include "semirings/compile/cycles.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>
#include <set>
#include <utility>

namespace pvm::bdd {
namespace {

// Past this many products for one unknown the system is dense. It can then only be solved if most coefficients are
// trivial, and iteration is the quicker way.
constexpr size_t kMaxFill = 2500;
constexpr ptrdiff_t kFewNeeded = 6;

class Elimination {
 public:
  explicit Elimination(const std::vector<Equation>& equations) : equations_(equations), rows_(equations.size()) {
    for (uint32_t unknown = 0; unknown < equations.size(); ++unknown) {
      const Equation& equation = equations[unknown];
      if (!equation.is_conjunction) rows_[unknown].constant = equation.constant;
      for (const uint32_t input : equation.unknowns) {
        AddTerm(unknown, input, equation.is_conjunction ? equation.constant : Diagram::Constant(true));
      }
    }
  }

  std::optional<std::vector<Diagram>> Solve() {
    const std::vector<uint32_t> order = Pivots();
    for (const uint32_t unknown : order) {
      const Row& row = rows_[unknown];
      if (row.terms.size() > 1 && row.users.size() > 1 && row.terms.size() * row.users.size() > kMaxFill) return {};
      Eliminate(unknown);
    }
    std::vector<Diagram> values(rows_.size());
    for (auto unknown = order.rbegin(); unknown != order.rend(); ++unknown) {
      const Row row = std::move(rows_[*unknown]);
      values[*unknown] = row.constant;
      for (const auto& [input, factor] : row.terms) values[*unknown] = values[*unknown] | (factor & values[input]);
    }
    return values;
  }

 private:
  // constant ∨ (factor ∧ unknown) ∨ ...
  struct Row {
    Diagram constant;
    std::map<uint32_t, Diagram> terms;
    std::set<uint32_t> users;  // the rows not yet eliminated that hold this unknown
    bool is_needed = false;    // by the row of a needed unknown
  };

  // Conjunctions go first, as they cause no fill. A few needed unknowns go last, which saves substituting back.
  std::vector<uint32_t> Pivots() const {
    const bool has_few_needed = std::ranges::count_if(equations_, &Equation::is_needed) <= kFewNeeded;
    std::vector<uint32_t> order(equations_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](uint32_t unknown) {
      return std::pair(has_few_needed && equations_[unknown].is_needed, !equations_[unknown].is_conjunction);
    });
    return order;
  }

  // A term in the row's own unknown adds nothing to the least solution.
  void AddTerm(uint32_t row, uint32_t unknown, const Diagram& factor) {
    if (unknown == row || factor.IsFalse()) return;
    Diagram& sum = rows_[row].terms[unknown];
    sum = sum | factor;
    rows_[unknown].users.insert(row);
  }

  void Eliminate(uint32_t pivot) {
    Row& row = rows_[pivot];
    for (const uint32_t user : row.users) {
      const Diagram factor = std::move(rows_[user].terms.extract(pivot).mapped());
      rows_[user].constant = rows_[user].constant | (factor & row.constant);
      for (const auto& [input, next] : row.terms) {
        if (input != user) AddTerm(user, input, factor & next);
      }
    }
    const bool is_needed = row.is_needed || equations_[pivot].is_needed;
    for (const auto& [input, factor] : row.terms) {
      rows_[input].users.erase(pivot);
      if (is_needed) rows_[input].is_needed = true;
    }
    if (!is_needed) row = {};
  }

  const std::vector<Equation>& equations_;
  std::vector<Row> rows_;
};

std::vector<Diagram> Iterate(const std::vector<Equation>& equations) {
  std::vector<std::vector<uint32_t>> users(equations.size());
  std::set<uint32_t> stale;
  for (uint32_t unknown = 0; unknown < equations.size(); ++unknown) {
    for (const uint32_t input : equations[unknown].unknowns) users[input].push_back(unknown);
    stale.insert(stale.end(), unknown);
  }
  std::vector<Diagram> values(equations.size());
  // Sweeps over the stale unknowns in order, again and again.
  for (auto next = stale.begin(); !stale.empty();) {
    if (next == stale.end()) next = stale.begin();
    const uint32_t unknown = stale.extract(next).value();
    const Equation& equation = equations[unknown];
    Diagram value = equation.constant;
    for (const uint32_t input : equation.unknowns) {
      value = equation.is_conjunction ? value & values[input] : value | values[input];
    }
    if (value != values[unknown]) {
      values[unknown] = std::move(value);
      stale.insert(users[unknown].begin(), users[unknown].end());
    }
    next = stale.upper_bound(unknown);
  }
  return values;
}

}  // namespace

std::vector<Diagram> LeastSolution(const std::vector<Equation>& equations) {
  const auto is_linear = [](const Equation& equation) {
    return !equation.is_conjunction || equation.unknowns.size() == 1;
  };
  if (std::ranges::all_of(equations, is_linear)) {
    if (auto values = Elimination(equations).Solve()) return std::move(*values);
  }
  return Iterate(equations);
}

}  // namespace pvm::bdd
