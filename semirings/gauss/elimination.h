// Integrating the local variables out of a product of terms: the papers' marginalisation, with the Jacobian that they
// omit. A variable in an equality goes by substitution, and any other by Givens rotations, which stay accurate where
// rows differ in size by many orders of magnitude.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "semirings/gauss/success_function.h"
#include "vm/db/derivation.h"

namespace pvm::gauss {

// A term whose variable k stands for the Operand `operands[k]`.
struct Application {
  const Term* term;
  std::span<const Cell> operands;
  size_t equalities_before = 0;  // those of the product that ran before it
};

struct Product {
  uint32_t kept = 0;  // the variables from this one on are local
  uint32_t variable_count = 0;
  std::vector<Application> applications;
  std::vector<Factor> equalities;
  bool grows = false;  // it has terms with hidden variables, and keeps more variables than any of its terms names

  size_t RowCount() const {
    size_t count = equalities.size();
    for (const Application& application : applications) count += application.term->row_count;
    return count;
  }
  // In the order in which they ran, which decides the weight of redundant equalities. Stops at the first false.
  template <class OnEquality, class OnApplication>
  [[gnu::always_inline]] bool ForEachFactor(OnEquality on_equality, OnApplication on_application) const {
    for (size_t equality = 0, application = 0;; ++application) {
      const bool is_end = application == applications.size();
      for (const size_t end = is_end ? equalities.size() : applications[application].equalities_before;
           equality < end;) {
        if (!on_equality(equalities[equality++])) return false;
      }
      if (is_end) return true;
      if (!on_application(applications[application])) return false;
    }
  }
};

// Where an elimination writes. Each term is the newest of its store.
struct Destination {
  TermStore& store;
  Term& term;  // receives the rows that remain, and is multiplied by what the others come to
  // If not null: receives a row for each local variable, which gives it in terms of those eliminated later or kept.
  TermStore* conditional_store;
  Term* conditionals;
};

// Up to this many variables, a product is eliminated as a dense matrix, and its result has at most one row for each.
inline constexpr uint32_t kDenseVariables = 31;

// For a product within that bound and with no Gamma row. Coefficients recur far more often than constants do: in every
// example of a data set, and at every step of a filter once its variance has settled. So it remembers the plans of
// recent eliminations by their exact coefficients, and a product that meets one costs no square root or search.
class DenseEliminator {
 public:
  DenseEliminator();
  ~DenseEliminator();

  // False, with nothing done, for any other product, one with very many rows, and one that needs a hidden variable.
  bool Eliminate(const Product& product, const Destination& destination);

 private:
  class Workspace;

  std::unique_ptr<Workspace> workspace_;
};

// For any product. Time is linear in the number of variables where they form a chain or a tree.
class SparseEliminator {
 public:
  SparseEliminator();
  ~SparseEliminator();

  // Returns the number of hidden variables in the result. In the conditionals they follow all those of the product.
  uint32_t Eliminate(const Product& product, const Destination& destination);

 private:
  class Workspace;

  std::unique_ptr<Workspace> workspace_;
};

}  // namespace pvm::gauss
