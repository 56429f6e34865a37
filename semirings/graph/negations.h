// The value of `\+ Goal` under a semiring that adds masses: one less the mass of Goal.
//
// That difference loses its digits where Goal is nearly certain, and has no meaning where Goal observes a density. A
// value shows neither. So in those cases Goal is solved once more with its graph kept, and summed in as many bits as
// the difference needs.
#pragma once

#include <cstdint>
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
  void Clear();

 private:
  class LongSums;

  bool MayHoldDensities(TableId table);
  Probability OfGraph(TableId table);

  Machine& machine_;
  uint32_t discrete_choices_ = 0;  // before the first real switch that was used
  std::unordered_map<TableId, Probability> known_;
  std::unique_ptr<LongSums> sums_;
};

}  // namespace pvm
