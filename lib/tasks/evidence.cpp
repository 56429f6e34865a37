#include "lib/tasks/evidence.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <cmath>

#include "lib/program/program.h"
#include "lib/tasks/program_goals.h"
#include "semirings/forms/form.h"
#include "semirings/registry.h"
#include "vm/arithmetic/arithmetic.h"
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

bool IsObservation(Cell fact) {
  if (ArgumentsOf(fact).size() != 2 || !Arg(fact, 1).Has(functors::kEquals)) return false;
  const Cell value = Arg(Arg(fact, 1), 1);
  if (value.IsUnbound() || value.IsCompound() || value.IsNumber())
    return Arg(fact, 0).IsCallable() && !Arg(fact, 0).Has(functors::kNot);
  return false;
}

// G or \+G, or none for ProbLog's evidence(G, none).
Cell GoalOfFact(Terms& terms, Cell fact) {
  Cell goal = Arg(fact, 0);
  const Cell truth = ArgumentsOf(fact).size() == 2 ? Arg(fact, 1) : atoms::kTrue;
  if (truth == terms.Atom("none")) return {};
  const bool holds = StripNegations(terms, goal) != (truth == atoms::kTrue);
  if (!goal.IsCallable() || (truth != atoms::kTrue && truth != atoms::kFalse)) {
    throw ModelError(
        Show(terms, fact) +
        " is no evidence: write evidence(Goal), evidence(Goal, true) or false, or evidence(Goal, Expr = Number)");
  }
  return holds ? goal : terms.Struct(atoms::kNot, {goal});
}

// The instance, frozen. Answers that differ only in continuous values are one, so the goal keeps its variables for
// those.
Cell WithFormsLeftOpen(Terms& terms, Cell goal, Cell instance) {
  if (!forms::HoldsForm(terms, instance)) return Freeze(terms, instance);
  const Trial trial(terms);
  const std::vector<Cell> variables = VariablesOf(terms, goal);
  const Cell copy = Thaw(terms, Freeze(terms, terms.Cons(goal, terms.List(variables))));
  terms.Unify(Arg(copy, 0), instance);
  const Cell* variable = variables.data();
  for (const Cell value : ListItems(terms, Arg(copy, 1))) {
    if (!forms::HoldsForm(terms, value)) terms.Unify(*variable, value);
    ++variable;
  }
  return Freeze(terms, goal);
}

}  // namespace

Context& WorldsContext(Program& program, ContextOptions options) {
  return program.GetInference().ContextFor(SuitedSemiring({.has_overlapping_proofs = true}), options);
}

Evidence::Evidence(Program& program, Context& context)
    : program_(program), context_(context), location_(PlaceOfEvidence(program.GetMachine())) {
  Terms& terms = program.GetTerms();
  std::vector<Cell> facts;
  for (const auto& [name, arity] :
       {std::pair<std::string_view, size_t>("evidence", 1), {"evidence", 2}, {kAddedEvidence, 1}}) {
    std::ranges::copy(ProgramSolutions(program, name, arity, context.options.settles), std::back_inserter(facts));
  }
  std::vector<Cell> pieces;
  try {
    for (const Cell fact : facts) {
      if (IsObservation(fact)) {
        const Cell value = Arg(Arg(fact, 1), 1);
        if (std::ranges::count(VariablesOf(terms, Arg(fact, 0)), value) != 0) {
          throw ModelError(Show(terms, fact) +
                           " observes a variable of its own goal: write evidence(Goal, Expr = Number)");
        }
        if (!value.IsUnbound()) observations_.push_back(fact);
      } else if (const Cell goal = GoalOfFact(terms, fact); !goal.IsNone()) {
        pieces.push_back(goal);
      }
    }
    intervention_.emplace(program, pieces);
  } catch (ModelError& error) {
    if (!error.location.Known()) error.location = location_;
    throw;
  }
  asked_ = pieces;
  for (const Cell fact : observations_) asked_.push_back(Arg(fact, 0));
  if (!pieces.empty()) NoteQuestion({});
  const Tables& tables = program.GetMachine().GetTables();
  for (const Cell goal : pieces) {
    std::vector<AnswerId> instances;
    if (!goal.Has(functors::kNot) && !IsGround(terms, goal)) instances = tables.AnswersOf(ConditionOf(goal).table);
    absl::flat_hash_set<Cell, CellHash> seen;
    for (const AnswerId instance : instances) {
      const Cell frozen = WithFormsLeftOpen(terms, goal, tables.GoalOf(instance));
      if (seen.insert(frozen).second) goals_.push_back(Thaw(terms, frozen));
    }
    if (instances.empty()) goals_.push_back(goal);
  }
}

void Evidence::NoteQuestion(std::span<const Cell> goals) const {
  std::vector<Cell> all = asked_;
  all.insert(all.end(), goals.begin(), goals.end());
  program_.GetLinker().NoteQuestion(all);
}

Condition Evidence::ConditionOf(Cell goal) {
  goal = Deref(goal);
  const bool is_negated = StripNegations(program_.GetTerms(), goal);
  return {PlacingErrorsAt(location_, [&] { return program_.GetInference().Complete(goal, context_); }), is_negated};
}

std::unique_ptr<Solution> Evidence::Solve(std::span<const Cell> goals) {
  NoteQuestion(goals);
  std::vector<TableId> tables;
  for (const Cell goal : goals) tables.push_back(program_.GetInference().Complete(goal, context_));
  conditions_.clear();
  for (const Cell goal : goals_) conditions_.push_back(ConditionOf(goal));
  for (const Cell fact : observations_) {
    const TableId table = ConditionOf(Arg(fact, 0)).table;
    const Cell observation = program_.GetTerms().Struct(atoms::kMinus, {Arg(fact, 0), Arg(Arg(fact, 1), 0)});
    const double value = ToDouble(program_.GetMachine().GetArithmetic().Evaluate(Arg(Arg(fact, 1), 1)));
    if (!std::isfinite(value))
      throw ModelError(Show(program_.GetTerms(), fact) + " observes no finite number", location_);
    conditions_.push_back({table, false, observation, value});
  }
  return SolveTables(program_.GetMachine(), context_, tables, conditions_);
}

void Evidence::RefuseImpossible() const { RefuseImpossibleEvidence(program_.GetMachine(), conditions_, location_); }

void RefuseImpossibleEvidence(Machine& machine, std::span<const Condition> evidence, SourceLocation location) {
  Context& context = *machine.GetTables().ContextOf(evidence.front().table);
  const auto is_possible = [&](const Condition& first, const Condition& last) {
    return SolveTables(machine, context, {}, {&first, &last + 1})->IsEvidencePossible();
  };
  const Condition& culprit = *std::partition_point(
      evidence.begin(), evidence.end() - 1, [&](const Condition& last) { return is_possible(evidence.front(), last); });
  Terms& terms = machine.GetTerms();
  const Cell goal = machine.GetTables().GoalOf(culprit.table);
  const std::string scope = context.options.settles == Openness::kDecision ? " under every strategy" : "";
  throw ModelError("the evidence has probability zero" + scope + ": " +
                       Show(terms, culprit.is_negated ? terms.Struct(atoms::kNot, {goal}) : goal) +
                       (culprit.observation.IsNone() ? "" : " at " + FloatText(culprit.value)) +
                       (is_possible(culprit, culprit) ? " contradicts the evidence before it" : " holds in no world"),
                   location);
}

}  // namespace pvm
