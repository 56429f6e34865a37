#include "lib/tasks/evidence.h"

#include <algorithm>
#include <numeric>

#include "lib/program/program.h"
#include "lib/tasks/program_goals.h"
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

Event EventOf(Program& program, Context& context, Cell goal) {
  goal = Deref(goal);
  const bool is_negated = StripNegations(program.GetTerms(), goal);
  try {
    const TableId table = program.GetInference().Complete(goal, context);
    return {.answers = program.GetMachine().GetTables().AnswersOf(table), .is_negated = is_negated};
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
    instances = EventOf(program, program.GetInference().ContextFor(BddSemiring::kName), goal).answers;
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
  return goals;
}

Evidence::Evidence(Program& program, Context& context)
    : machine_(program.GetMachine()),
      semiring_(dynamic_cast<BddSemiring&>(*context.semiring)),
      location_(PlaceOfEvidence(program.GetMachine())),
      goals_(EvidenceGoals(program)) {
  for (const Cell goal : goals_) conditions_.push_back(EventOf(program, context, goal));
}

Evidence::Evidence(Machine& machine, Context& context, std::span<const TableId> tables)
    : machine_(machine), semiring_(dynamic_cast<BddSemiring&>(*context.semiring)) {
  for (const TableId table : tables) {
    goals_.push_back(machine.GetTables().GoalOf(table));
    conditions_.push_back({.answers = machine.GetTables().AnswersOf(table)});
  }
}

std::vector<Probability> Evidence::EachAndAny(std::span<const AnswerId> answers) const {
  std::vector<Event> events;
  for (const AnswerId answer : answers) events.push_back({.answers = {answer}});
  if (events.size() != 1) events.push_back({.answers = {answers.begin(), answers.end()}});
  JointProbabilities weighed = semiring_.Weigh(events, conditions_);
  if (weighed.given.IsZero()) RefuseImpossible();
  for (size_t i = 0; i < events.size(); ++i) weighed.joint[i] = weighed.Conditional(i);
  return std::move(weighed.joint);
}

// Names the first piece that cannot hold together with those before it.
void Evidence::RefuseImpossible() const {
  std::vector<size_t> indexes(conditions_.size());
  std::iota(indexes.begin(), indexes.end(), 0);
  const auto is_possible = [&](size_t first, size_t last) {
    return !semiring_.Weigh({}, std::span(conditions_).subspan(first, last + 1 - first)).given.IsZero();
  };
  const size_t culprit =
      *std::partition_point(indexes.begin(), indexes.end() - 1, [&](size_t last) { return is_possible(0, last); });
  throw ModelError("the evidence has probability zero: " + Show(machine_.GetTerms(), goals_[culprit]) +
                       (is_possible(culprit, culprit) ? " contradicts the evidence before it" : " holds in no world"),
                   location_);
}

}  // namespace pvm
