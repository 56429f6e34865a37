#include "lib/tasks/lint.h"

#include <algorithm>
#include <tuple>
#include <unordered_set>

#include "compiler/analysis/subgoals.h"
#include "compiler/syntax/reader.h"
#include "lib/program/distributions.h"
#include "lib/program/program.h"
#include "lib/program/unsupported.h"
#include "vm/base/near_name.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// Their first argument is a goal, though the analysis does not count it as called.
constexpr std::string_view kAskers[] = {"prob", "log_prob", "viterbi", "subquery", "sample", "density", "cdf"};
constexpr std::string_view kGoalLists[] = {"query", "evidence", "example"};
constexpr std::string_view kChangers[] = {"assert", "asserta", "assertz", "retractall"};

// The goals of a model, on the heap.
class Survey {
 public:
  explicit Survey(Program& program)
      : program_(program),
        machine_(program.GetMachine()),
        terms_(program.GetTerms()),
        database_(program.GetMachine().GetDatabase()) {
    for (const Predicate& predicate : database_.All()) {
      if (predicate.space != Space::kUser || predicate.is_wrapper) continue;
      const std::string_view name = terms_.Text(predicate.functor.FunctorName());
      const bool declares = predicate.functor == terms_.Functor("values", 2);
      const bool lists_goals = std::ranges::count(kGoalLists, name) != 0 && predicate.Arity() != 0;
      if (predicate.clauses.RuleCount() == 0 && !declares && !lists_goals) continue;
      for (const Clause* clause : predicate.clauses.Live()) {
        machine_.Poll();
        const SourceLocation location = clause->IsRule() ? clause->GetRule().location : predicate.location;
        const auto [head, body] = database_.Source(predicate, *clause);
        if (declares) declared_switches_.push_back({Arg(Deref(head), 0), location});
        if (declares) declarations_.push_back({Deref(head), Deref(body) == atoms::kTrue});
        if (lists_goals) AddBody(Arg(Deref(head), 0), location, /*is_evidence=*/name == "evidence");
        AddBody(body, location);
      }
    }
  }

  void AddBody(Cell body, SourceLocation location, bool is_evidence = false) {
    for (std::vector<Cell> bodies{body}; !bodies.empty();) {
      const std::vector<Subgoal> subgoals = SubgoalsOf(terms_, database_, bodies.back());
      bodies.pop_back();
      for (const Subgoal& subgoal : subgoals) {
        const Cell goal = subgoal.goal;
        if (subgoal.is_user_defined || subgoal.has_subgoals || !goal.IsCallable()) continue;
        if (is_evidence && IsNamed(terms_, goal, "do", 1)) {
          bodies.push_back(Arg(goal, 0));
          continue;
        }
        other_calls_.push_back({goal, location});
        if (!goal.IsStruct()) continue;
        const std::string_view name = terms_.Text(NameOf(goal));
        if (NameOf(goal) == atoms::kMsw) used_switches_.push_back({Arg(goal, 0), location});
        if (std::ranges::count(kAskers, name) != 0) bodies.push_back(Arg(goal, 0));
        if (std::ranges::count(kChangers, name) != 0) NoteAsserted(Arg(goal, 0));
      }
    }
  }

  void FindUnknownPredicates(std::vector<Finding>& findings) {
    if (program_.GetFlags().unknown_fails) return;
    std::unordered_set<Cell, CellHash> settled = asserted_;
    for (const auto& [goal, location] : other_calls_) {
      const Cell functor = FunctorOf(goal);
      if (!settled.insert(functor).second || program_.Resolve(functor) != nullptr) continue;
      try {
        RefuseIfUnsupported(terms_, functor);
        findings.push_back(
            {location, "unknown predicate " + ShowIndicator(terms_, functor) + ": " + RemedyFor(functor)});
      } catch (const ModelError& refusal) {
        findings.push_back({location, refusal.what()});
      }
    }
  }

  void FindSwitchSlips(std::span<const PlacedTerm> written, std::vector<Finding>& findings) {
    const auto report = [&](std::span<const PlacedTerm> these, std::span<const PlacedTerm> those,
                            const std::string& slip) {
      for (const PlacedTerm& one : these) {
        const auto matches = [&](const PlacedTerm& other) { return terms_.Unifiable(one.term, other.term); };
        if (one.term.IsUnbound() || std::ranges::any_of(those, matches)) continue;
        findings.push_back({one.location, "the switch " + Show(terms_, one.term) + slip});
      }
    };
    if (!asserted_.contains(terms_.Functor("values", 2))) {
      report(used_switches_, declared_switches_, " is never declared: give its outcomes with values/2");
    }
    report(written, used_switches_, " is declared but never used by msw");
  }

  void FindOutcomeSlips(std::vector<Finding>& findings) {
    if (asserted_.contains(terms_.Functor("values", 2))) return;
    for (const auto& [goal, location] : other_calls_) {
      const size_t arity = ArgumentsOf(goal).size();
      if (NameOf(goal) != atoms::kMsw || arity < 2 || Arg(goal, arity - 1).IsUnbound()) continue;
      const Cell values = ValuesThatLack(Arg(goal, 0), Arg(goal, arity - 1));
      if (values.IsNone()) continue;
      findings.push_back({location, "the switch " + Show(terms_, Arg(goal, 0)) + " has no outcome " +
                                        Show(terms_, Arg(goal, arity - 1)) +
                                        ", so this goal always fails: its values are " + Show(terms_, values)});
    }
  }

 private:
  struct Declaration {
    Cell head;
    bool is_fact;
  };

  // Those of the first declaration that may apply to the switch. None if there is none, or one may give the outcome.
  Cell ValuesThatLack(Cell name, Cell outcome) {
    Cell lacking{};
    for (const auto& [head, is_fact] : declarations_) {
      if (!terms_.Unifiable(name, Arg(head, 0))) continue;
      const Cell values = Arg(head, 1);
      if (MayGive(values, outcome)) return {};
      if (lacking.IsNone()) lacking = values;
      if (is_fact && IsGround(terms_, name)) break;
    }
    return lacking;
  }

  bool MayGive(Cell values, Cell outcome) {
    if (values == atoms::kReal) return !outcome.IsAtom();
    if (!values.IsList() || !IsGround(terms_, values)) return true;
    try {
      return std::ranges::any_of(OutcomesOfTerm(terms_, values),
                                 [&](Cell each) { return terms_.Unifiable(each, outcome); });
    } catch (const ModelError&) {
      return true;  // a query that reaches the switch says what is wrong with it
    }
  }

  void NoteAsserted(Cell clause) {
    const Cell head = clause.Has(functors::kRule) ? Arg(clause, 0) : clause;
    if (head.IsCallable()) asserted_.insert(FunctorOf(head));
  }

  std::string RemedyFor(Cell functor) const {
    std::vector<std::string> names;
    for (const Predicate& predicate : database_.All()) {
      if (predicate.space != Space::kUser || predicate.is_wrapper || !predicate.IsDefined()) continue;
      if (predicate.functor.FunctorName() == functor.FunctorName()) {
        return "did you mean " + ShowIndicator(terms_, predicate.functor) + "?";
      }
      if (predicate.Arity() == functor.FunctorArity()) names.emplace_back(terms_.Text(predicate.functor.FunctorName()));
    }
    const std::optional<std::string> near = NearestName(terms_.Text(functor.FunctorName()), names);
    if (!near) return "define it, or declare it dynamic";
    return "did you mean " + ShowIndicator(terms_, terms_.Functor(*near, functor.FunctorArity())) + "?";
  }

  Program& program_;
  Machine& machine_;
  Terms& terms_;
  Database& database_;
  std::vector<PlacedTerm> other_calls_;  // of predicates that the model does not define
  std::vector<PlacedTerm> declared_switches_;
  std::vector<Declaration> declarations_;
  std::vector<PlacedTerm> used_switches_;
  std::unordered_set<Cell, CellHash> asserted_;
};

}  // namespace

Lint::Lint(Program& program) : program_(program) {
  const Cell values = program.GetTerms().Atom("values");
  program.GetLoader().on_clause_read = [this, values](const ReadTerm& clause, SourceLocation location) {
    for (const VariableName& variable : clause.singletons) {
      if (!program_.GetTerms().Text(variable.name).starts_with('_')) singletons_.push_back({variable.name, location});
    }
    const Cell term = Deref(clause.term);
    const Cell head = term.Has(functors::kRule) ? Arg(term, 0) : term;
    if (!head.IsStruct() || NameOf(head) != values || ArgumentsOf(head).size() < 2) return;
    if (!Arg(head, 1).IsAtomic() || IsNumberDomain(Arg(head, 1))) {
      switches_.push_back({Freeze(program_.GetTerms(), Arg(head, 0)), location});
    }
  };
}

std::vector<Finding> Lint::Findings(std::span<const Cell> queries) const {
  Terms& terms = program_.GetTerms();
  const Trial trial(terms);
  std::vector<Finding> findings;
  for (const auto& [name, location] : singletons_) {
    const std::string text(terms.Text(name));
    findings.push_back(
        {location, ("singleton variable " + text).append(": check its spelling, or write _").append(text)});
  }
  Survey survey(program_);
  for (const Cell query : queries) survey.AddBody(query, {});
  survey.FindUnknownPredicates(findings);
  std::vector<PlacedTerm> switches = switches_;
  for (PlacedTerm& declared : switches) declared.term = Thaw(terms, declared.term);
  survey.FindSwitchSlips(switches, findings);
  survey.FindOutcomeSlips(findings);
  std::ranges::stable_sort(findings, {}, [](const Finding& finding) {
    return std::tuple(finding.location.file, finding.location.line, finding.location.column);
  });
  return findings;
}

}  // namespace pvm
