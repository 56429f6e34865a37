#include "lib/tasks/assumptions.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <unordered_map>

#include "lib/program/program.h"
#include "lib/tasks/goal_text.h"
#include "semirings/diagnosis.h"
#include "semirings/graph/repeated_choices.h"
#include "semirings/registry.h"
#include "vm/db/choices.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"

namespace pvm {
namespace {

std::string_view ExactSemiring() { return SuitedSemiring({.has_overlapping_proofs = true}); }

std::string NumberText(Probability probability) {
  const bool is_in_range = probability.IsZero() || std::isnormal(probability.Value());
  return is_in_range ? absl::StrFormat("%.7g", probability.Value()) : absl::StrFormat("exp(%.10g)", probability.Log());
}

// For its life, the predicates that are declared with a semiring run under the exact one.
class ExactDeclarations {
 public:
  ExactDeclarations(Program& program, std::string_view semiring)
      : program_(program), declared_(program.GetTerms().Atom(semiring)) {
    for (const Predicate& predicate : program.GetMachine().GetDatabase().All()) {
      if (predicate.semiring == declared_) functors_.push_back(predicate.functor);
    }
    DeclareAll(program.GetTerms().Atom(ExactSemiring()));
  }
  ~ExactDeclarations() { DeclareAll(declared_); }
  ExactDeclarations(const ExactDeclarations&) = delete;
  ExactDeclarations& operator=(const ExactDeclarations&) = delete;

  bool operator()(const Predicate& predicate, bool is_caller_summed) const {
    return predicate.semiring.IsNone() ? is_caller_summed : std::ranges::count(functors_, predicate.functor) != 0;
  }

 private:
  void DeclareAll(Cell semiring) {
    for (const Cell functor : functors_) program_.GetInference().Declare(functor, semiring);
  }

  Program& program_;
  Cell declared_;
  std::vector<Cell> functors_;
};

Finding FindingOf(Machine& machine, const Breach& breach, const std::string& difference) {
  const Tables& tables = machine.GetTables();
  const Predicate& predicate = tables.PredicateOf(tables[breach.answer].table);
  const std::string goal = Show(machine.GetTerms(), tables.GoalOf(breach.answer));
  const std::string cause = breach.is_dependent
                                ? "the goals in a derivation of " + goal + " share a choice and are not independent" +
                                      (breach.overlaps ? ", and its derivations are not exclusive" : "")
                                : "the derivations of " + goal + " are not exclusive";
  const std::string remedy =
      predicate.is_wrapper ? "Use --semiring bdd"
                           : "Declare :- semiring(" + ShowIndicator(machine.GetTerms(), predicate.functor) + ", bdd).";
  return {predicate.location, cause + ", so " + difference + ". " + remedy};
}

Cell FrozenGoal(Machine& machine, AnswerId answer) {
  const Trial trial(machine.GetTerms());
  return Freeze(machine.GetTerms(), machine.GetTables().GoalOf(answer));
}

// What the query gives under the semiring that is tested.
struct Assumed {
  std::unordered_map<Cell, Probability, CellHash> values;  // by frozen goal; none if it has real variables
  bool has_real_variables = false;
  std::vector<Finding> repetitions;
};

Finding FindingOf(Machine& machine, const RepeatedChoice& repeated, std::string_view semiring) {
  Terms& terms = machine.GetTerms();
  const Tables& tables = machine.GetTables();
  const bool is_real = repeated.choice.Kind() == FactorKind::kDensity;
  const std::string draw = is_real
                               ? "trial " + Show(terms, repeated.choice.Name()) + " of the real switch " +
                                     Show(terms, machine.GetChoices()[repeated.choice.Choice()].name)
                               : "the choice of " + Show(terms, machine.GetChoices().Describe(terms, repeated.choice));
  return {tables.PredicateOf(tables[repeated.answer].table).location,
          "a derivation of " + Show(terms, tables.GoalOf(repeated.answer)) + " uses " + draw + " twice, and " +
              std::string(semiring) + " takes those for independent draws. Draw it once, and pass its value on"};
}

Assumed Assume(Program& program, Cell goal, std::string_view semiring) {
  Machine& machine = program.GetMachine();
  const Tables& tables = machine.GetTables();
  Context& context = program.GetInference().ContextFor(semiring, {.keeps_graph = true});
  const std::vector<AnswerId> answers = tables.AnswersOf(program.GetInference().Complete(goal, context));
  const GroundProgram ground(machine, answers,
                             [&](AnswerId answer) { return tables.ContextOf(tables[answer].table) == &context; });
  Assumed assumed;
  if (const auto repeated = FindRepeatedChoice(ground)) assumed.repetitions = {FindingOf(machine, *repeated, semiring)};
  for (const Derivation derivation : ground.Edges()) {
    for (const Factor factor : derivation) {
      assumed.has_real_variables |= factor.Kind() == FactorKind::kDensity || factor.Kind() == FactorKind::kEquality;
    }
  }
  if (assumed.has_real_variables) return assumed;
  for (const AnswerId answer : answers) {
    assumed.values.emplace(FrozenGoal(machine, answer), context.semiring->Mass({&answer, 1}));
  }
  return assumed;
}

// Empty if that semiring refuses the query.
std::optional<TableId> CompleteExactly(Program& program, Cell goal, Context& context) {
  try {
    return program.GetInference().Complete(Thaw(program.GetTerms(), Freeze(program.GetTerms(), goal)), context);
  } catch (const ModelError&) {
  } catch (const PrologError&) {
  }
  return std::nullopt;
}

}  // namespace

std::vector<Finding> BrokenAssumptions(Program& program, const NamedGoal& query, std::string_view semiring) {
  Machine& machine = program.GetMachine();
  const std::string name = GoalText(program.GetTerms(), query.goal, query.variables);
  Assumed assumed = Assume(program, query.goal, semiring);
  const ExactDeclarations declarations(program, semiring);
  Context& context = program.GetInference().ContextFor(ExactSemiring());
  const auto table = assumed.has_real_variables ? std::nullopt : CompleteExactly(program, query.goal, context);
  if (!table) {
    if (assumed.has_real_variables || !assumed.repetitions.empty()) return assumed.repetitions;
    machine.Report(Machine::Severity::kNote,
                   "the assumptions of " + std::string(semiring) + " were not tested on " + name +
                       ": that takes bdd, which needs discrete choices with names, as msw/3 gives them");
    return {};
  }
  for (const AnswerId answer : machine.GetTables().AnswersOf(*table)) {
    const Cell goal = FrozenGoal(machine, answer);
    const Probability truth = context.semiring->Mass({&answer, 1});
    if (!DifferAsProbabilities(assumed.values[goal], truth)) continue;
    const std::string difference = std::string(semiring) + " gives " + NumberText(assumed.values[goal]) + " for " +
                                   Show(program.GetTerms(), goal) + ", whose probability is " + NumberText(truth);
    std::vector<Finding> findings;
    for (const Breach& breach : FindBreaches(machine, answer, std::cref(declarations))) {
      findings.push_back(FindingOf(machine, breach, difference));
    }
    if (findings.empty()) {
      findings.push_back({{}, "exclusiveness or independence is broken: " + difference + ". Use --semiring bdd"});
    }
    return findings;
  }
  return {};
}

}  // namespace pvm
