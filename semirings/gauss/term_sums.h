// Adding a term to a function. Terms of one order whose rows are equal within 1e-12 become one, which keeps a sum of n
// coin flips to n + 1 terms.
#pragma once

#include <cstdint>
#include <memory>

#include "semirings/gauss/success_function.h"
#include "vm/base/component_limit.h"

namespace pvm::gauss {

class TermSums {
 public:
  TermSums(TermStore& store, const ComponentLimit& limit);
  ~TermSums();

  // `term` is the newest of the store, was made for this sum, and is taken back if it merges. Returns its index in the
  // function.
  uint32_t Add(Function& sum, Term& term) {
    if (!sum.IsZero()) return AddToOthers(sum, term);
    sum = Function::OfTerms(store_.PlaceOf(term), store_.PlaceOf(term));
    return 0;
  }
  void Clear();

 private:
  struct Index;

  uint32_t AddToOthers(Function& sum, Term& term);
  Term* FindEqual(Function sum, const Term& term) const;

  TermStore& store_;
  const ComponentLimit& limit_;
  std::unique_ptr<Index> index_;  // of the terms of long sums
};

}  // namespace pvm::gauss
