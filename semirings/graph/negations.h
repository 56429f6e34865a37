// The value of `\+ Goal` under a semiring that adds masses: one less the mass of Goal.
//
// That difference loses its digits where Goal is nearly certain, and has no meaning where Goal observes a density. A
// value shows neither. So in those cases Goal is solved once more with its graph kept, and summed in as many bits as
// the difference needs.
#pragma once

#include <memory>
#include <unordered_map>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"

namespace pvm {

class Machine;

// One less the mass of a complete answer, as its own semiring gives it.
Probability ComplementOfAnswer(Machine& machine, AnswerId answer);

class Negations {
 public:
  explicit Negations(Machine& machine);
  ~Negations();

  // Null unless Of has kept it.
  const Probability* Known(TableId table) const;
  // Of a complete table, whose answers sum to `mass`. It may run the machine. Throws ModelError for a mass above 1 or
  // a density.
  Probability Of(TableId table, Probability mass);
  // The semiring has taken a number that may be a density, as if it were a probability.
  void NoteDensity() { may_hold_densities_ = true; }
  void Clear();

 private:
  class LongSums;

  Probability OfGraph(TableId table);

  Machine& machine_;
  bool may_hold_densities_ = false;
  std::unordered_map<TableId, Probability> known_;
  std::unique_ptr<LongSums> sums_;
};

}  // namespace pvm
