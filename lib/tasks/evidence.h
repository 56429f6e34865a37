// The program's evidence/1,2: what is known to hold, and what is known not to.
#pragma once

#include <vector>

#include "semirings/bdd/bdd_semiring.h"
#include "vm/cell.h"

namespace pvm {

// Each piece as a goal on the heap, G or \+G. As in ProbLog, a G with variables stands for each of its answers.
std::vector<Cell> EvidenceGoals(Machine& machine);

// The evidence, evaluated in a context of the bdd semiring.
class Evidence {
 public:
  Evidence(Machine& machine, Context& context);

  const std::vector<Event>& Conditions() const { return conditions_; }
  // The probability of each event given the evidence. Throws ModelError if the evidence is impossible.
  std::vector<Probability> Condition(std::span<const Event> events) const;

 private:
  [[noreturn]] void RefuseImpossible() const;

  Machine& machine_;
  BddSemiring& semiring_;
  std::vector<Cell> goals_;
  std::vector<Event> conditions_;  // one for each goal
};

// The event that a goal succeeds, in a context of the bdd semiring.
Event EventOf(Machine& machine, Context& context, Cell goal);

}  // namespace pvm
