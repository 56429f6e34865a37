// The program's evidence/1,2: what is known to hold, what is known not to, and what do/1 has set.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "lib/program/intervention.h"
#include "semirings/interface/solution.h"
#include "vm/slg/semiring.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Program;

// A context of the semiring that weighs worlds.
Context& WorldsContext(Program& program, ContextOptions options = {});

// While it lives, its interventions hold. It must outlive its solutions.
class Evidence {
 public:
  // The context's semiring weighs worlds.
  Evidence(Program& program, Context& context);

  // Each piece as a goal on the heap, G or \+G. As in ProbLog, a G with variables stands for each of its answers.
  const std::vector<Cell>& Goals() const { return goals_; }
  // The facts evidence(Goal, Expr = Value) that have a value, which are not among those.
  const std::vector<Cell>& Observations() const { return observations_; }
  // Tells the linker of the goals and the evidence together, as Solve does.
  void NoteQuestion(std::span<const Cell> goals) const;
  // The goals given the evidence, which may be impossible.
  std::unique_ptr<Solution> Solve(std::span<const Cell> goals);
  // After Solve.
  [[noreturn]] void RefuseImpossible() const;

 private:
  Condition ConditionOf(Cell goal);

  Program& program_;
  Context& context_;
  SourceLocation location_;
  std::optional<Intervention> intervention_;
  std::vector<Cell> asked_;  // the goals of all pieces and observations, as written
  std::vector<Cell> goals_;
  std::vector<Cell> observations_;
  std::vector<Condition> conditions_;
};

// Throws a ModelError that names the first piece that cannot hold together with those before it.
[[noreturn]] void RefuseImpossibleEvidence(Machine& machine, std::span<const Condition> evidence,
                                           SourceLocation location = {});

}  // namespace pvm
