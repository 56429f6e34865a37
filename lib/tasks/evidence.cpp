#include "lib/tasks/evidence.h"

#include <algorithm>

#include "lib/program/program.h"
#include "lib/tasks/program_goals.h"
#include "semirings/registry.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

SourceLocation PlaceOfEvidence(Machine& machine) {
  const Predicate* const evidence = FindEvidence(machine);
  return evidence != nullptr ? evidence->location : SourceLocation{};
}

// Removes the negations around a goal. True if their number is odd.
bool StripNegations(Terms& terms, Cell& goal) {
  bool is_negated = false;
  for (CycleGuard guard(terms, goal); goal.Has(functors::kNot) || goal.Has(terms.Functor("not", 1)); guard.Step()) {
    goal = Arg(goal, 0);
    is_negated = !is_negated;
  }
  return is_negated;
}

Condition ConditionOf(Program& program, Context& context, Cell goal) {
  goal = Deref(goal);
  const bool is_negated = StripNegations(program.GetTerms(), goal);
  try {
    return {program.GetInference().Complete(goal, context), is_negated};
  } catch (PrologError& error) {
    if (!error.origin.location.Known()) error.origin.location = PlaceOfEvidence(program.GetMachine());
    throw;
  }
}

void AddGoals(Program& program, Cell fact, std::vector<Cell>& goals) {
  Terms& terms = program.GetTerms();
  Cell goal = Arg(fact, 0);
  const Cell truth = ArgumentsOf(fact).size() == 2 ? Arg(fact, 1) : atoms::kTrue;
  if (truth == terms.Atom("none")) return;
  const bool holds = StripNegations(terms, goal) != (truth == atoms::kTrue);
  if (!goal.IsCallable() || (truth != atoms::kTrue && truth != atoms::kFalse)) {
    throw ModelError(Show(terms, fact) + " is no evidence: write evidence(Goal), or evidence(Goal, true) or false",
                     PlaceOfEvidence(program.GetMachine()));
  }
  std::vector<AnswerId> instances;
  if (holds && !IsGround(terms, goal)) {
    Context& context = program.GetInference().ContextFor(SuitedSemiring({.has_overlapping_proofs = true}));
    instances = program.GetMachine().GetTables().AnswersOf(ConditionOf(program, context, goal).table);
  }
  for (const AnswerId instance : instances) goals.push_back(program.GetMachine().GetTables().GoalOf(instance));
  if (instances.empty()) goals.push_back(holds ? goal : terms.Struct(atoms::kNot, {goal}));
}

}  // namespace

std::vector<Cell> EvidenceGoals(Program& program) {
  std::vector<Cell> goals;
  for (const size_t arity : {1, 2}) {
    for (const Cell fact : ProgramSolutions(program, "evidence", arity)) AddGoals(program, fact, goals);
  }
  for (const Cell fact : ProgramSolutions(program, kAddedEvidence, 1)) AddGoals(program, fact, goals);
  return goals;
}

std::unique_ptr<Solution> SolveGivenEvidence(Program& program, std::span<const Cell> goals,
                                             const Inference::Request& request) {
  Inference& inference = program.GetInference();
  Context& context = inference.ContextFor(request.semiring, request.Options());
  std::vector<TableId> tables;
  for (const Cell goal : goals) tables.push_back(inference.Complete(goal, context));
  std::vector<Condition> evidence;
  for (const Cell goal : EvidenceGoals(program)) evidence.push_back(ConditionOf(program, context, goal));
  return SolveGiven(program.GetMachine(), context, tables, evidence, PlaceOfEvidence(program.GetMachine()));
}

std::unique_ptr<Solution> SolveGiven(Machine& machine, Context& context, std::span<const TableId> goals,
                                     std::span<const Condition> evidence, SourceLocation location) {
  std::unique_ptr<Solution> solution = SolveTables(machine, context, goals, evidence);
  if (solution->IsEvidencePossible()) return solution;

  // The culprit is the first piece that cannot hold together with those before it.
  const auto is_possible = [&](const Condition& first, const Condition& last) {
    return SolveTables(machine, context, {}, {&first, &last + 1})->IsEvidencePossible();
  };
  const Condition& culprit = *std::partition_point(
      evidence.begin(), evidence.end() - 1, [&](const Condition& last) { return is_possible(evidence.front(), last); });
  Terms& terms = machine.GetTerms();
  const Cell goal = machine.GetTables().GoalOf(culprit.table);
  throw ModelError("the evidence has probability zero: " +
                       Show(terms, culprit.is_negated ? terms.Struct(atoms::kNot, {goal}) : goal) +
                       (is_possible(culprit, culprit) ? " contradicts the evidence before it" : " holds in no world"),
                   location);
}

}  // namespace pvm
