// Adding a term to a function. Terms of one order whose rows are equal within 1e-12 become one, which keeps a sum of n
// coin flips to n + 1 terms.
#pragma once

#include <cstdint>
#include <unordered_map>
#include <utility>

#include "semirings/gauss/success_function.h"
#include "vm/base/component_limit.h"

namespace pvm::gauss {

class TermSums {
 public:
  TermSums(TermStore& store, const ComponentLimit& limit) : store_(store), limit_(limit) {}

  // `term` is the newest of the store, was made for this sum, and is taken back if it merges. Returns its index in the
  // function.
  uint32_t Add(Function& sum, Term& term) {
    if (!sum.IsZero()) return AddToOthers(sum, term);
    sum = Function::OfTerms(store_.PlaceOf(term), store_.PlaceOf(term));
    return 0;
  }
  void Clear() {
    if (!index_.empty()) index_ = Index();
  }

 private:
  using Key = std::pair<uint32_t, uint64_t>;  // the oldest term of a function, and a bucket
  struct KeyHash {
    size_t operator()(const Key& key) const { return MixHash(MixHash(0, key.first), key.second); }
  };
  using Index = std::unordered_multimap<Key, Term*, KeyHash>;

  uint32_t AddToOthers(Function& sum, Term& term);
  Term* FindEqual(Function sum, const Term& term) const;

  TermStore& store_;
  const ComponentLimit& limit_;
  Index index_;  // of the terms of long sums
};

}  // namespace pvm::gauss
