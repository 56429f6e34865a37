// The program's evidence/1,2: what is known to hold, and what is known not to.
#pragma once

#include <vector>

#include "semirings/bdd.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Program;

// Each piece as a goal on the heap, G or \+G. As in ProbLog, a G with variables stands for each of its answers.
std::vector<Cell> EvidenceGoals(Program& program);

// Evidence, evaluated in a context of the bdd semiring.
class Evidence {
 public:
  // The program's.
  Evidence(Program& program, Context& context);
  // That each of these complete tables has an answer.
  Evidence(Machine& machine, Context& context, std::span<const TableId> tables);

  const std::vector<Event>& Conditions() const { return conditions_; }
  // The probability of each answer given the evidence, and last that of their disjunction.
  // Throws ModelError if the evidence is impossible.
  std::vector<Probability> EachAndAny(std::span<const AnswerId> answers) const;

 private:
  [[noreturn]] void RefuseImpossible() const;

  Machine& machine_;
  BddSemiring& semiring_;
  SourceLocation location_;
  std::vector<Cell> goals_;
  std::vector<Event> conditions_;  // one for each goal
};

}  // namespace pvm
