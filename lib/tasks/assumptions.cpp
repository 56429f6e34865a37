#include "lib/tasks/assumptions.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include "lib/program/program.h"
#include "lib/tasks/goal_text.h"
#include "semirings/bdd.h"
#include "vm/db/choices.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"

namespace pvm {
namespace {

constexpr std::string_view kProb = "prob";
constexpr double kTolerance = 1e-6;  // relative; that of a switch's sum, and of a double root

bool Differ(Probability left, Probability right) {
  if (left.IsZero() || right.IsZero()) return left.IsZero() != right.IsZero();
  return std::abs((left / right).Value() - 1) > kTolerance;
}

std::string NumberText(Probability probability) {
  const bool is_in_range = probability.IsZero() || std::isnormal(probability.Value());
  return is_in_range ? absl::StrFormat("%.7g", probability.Value()) : absl::StrFormat("exp(%.10g)", probability.Log());
}

// For its life, the predicates that are declared with prob run under bdd.
class ExactDeclarations {
 public:
  explicit ExactDeclarations(Program& program) : program_(program), machine_(program.GetMachine()) {
    for (const Predicate& predicate : machine_.GetDatabase().All()) {
      if (predicate.semiring == machine_.GetTerms().Atom(kProb)) functors_.push_back(predicate.functor);
    }
    DeclareAll(BddSemiring::kName);
  }
  ~ExactDeclarations() { DeclareAll(kProb); }
  ExactDeclarations(const ExactDeclarations&) = delete;
  ExactDeclarations& operator=(const ExactDeclarations&) = delete;

  bool RunsUnderProb(const Predicate& predicate, bool caller_does) const {
    return predicate.semiring.IsNone() ? caller_does : std::ranges::count(functors_, predicate.functor) != 0;
  }

 private:
  void DeclareAll(std::string_view semiring) {
    for (const Cell functor : functors_) program_.GetInference().Declare(functor, machine_.GetTerms().Atom(semiring));
  }

  Program& program_;
  Machine& machine_;
  std::vector<Cell> functors_;
};

// An answer is to blame if prob's sum of products is wrong even when it is given the exact value of each factor.
class Diagnosis {
 public:
  Diagnosis(Machine& machine, BddSemiring& exact, const ExactDeclarations& declarations)
      : machine_(machine), tables_(machine.GetTables()), exact_(exact), declarations_(declarations) {}

  // `difference` says what the two semirings gave for the root.
  std::vector<Finding> Run(AnswerId root, const std::string& difference) {
    Collect(root);
    values_ = exact_.Weigh(events_).joint;
    std::vector<Finding> findings;
    std::unordered_set<const Predicate*> blamed;
    for (auto answer = suspects_.rbegin(); answer != suspects_.rend(); ++answer) {
      const Predicate& predicate = tables_.PredicateOf(tables_[*answer].table);
      if (blamed.contains(&predicate)) continue;
      Probability sum;
      for (const Derivation derivation : DistinctDerivations(*answer)) sum += ProductOf(derivation);
      if (!Differ(sum, ValueOf(*answer))) continue;
      blamed.insert(&predicate);
      findings.push_back({predicate.location, Cause(*answer) + ", so " + difference + ". " + Remedy(predicate)});
    }
    if (findings.empty()) {
      findings.push_back({{}, "exclusiveness or independence is broken: " + difference + ". Use --semiring bdd"});
    }
    return findings;
  }

 private:
  void Collect(AnswerId root) {
    std::vector<std::pair<AnswerId, bool>> waiting{{root, true}};  // and whether its caller runs under prob
    std::set<std::pair<AnswerId, bool>> met;
    while (!waiting.empty()) {
      machine_.Poll();
      const AnswerId answer = waiting.back().first;
      const Predicate& predicate = tables_.PredicateOf(tables_[answer].table);
      const bool under_prob = declarations_.RunsUnderProb(predicate, waiting.back().second);
      waiting.pop_back();
      if (!met.emplace(answer, under_prob).second) continue;
      if (under_prob) suspects_.push_back(answer);
      if (answer_events_.try_emplace(answer, events_.size()).second) events_.push_back({.answers = {answer}});
      for (const Derivation derivation : DistinctDerivations(answer)) {
        for (const Factor factor : derivation) {
          if (factor.Kind() == FactorKind::kAnswer) waiting.emplace_back(factor.Answer(), under_prob);
          if (factor.Kind() != FactorKind::kNegation) continue;
          if (negation_events_.try_emplace(factor.Table(), events_.size()).second) events_.push_back(EventOf(factor));
          for (const AnswerId denied : tables_.AnswersOf(factor.Table())) waiting.emplace_back(denied, under_prob);
        }
      }
    }
  }

  static Event EventOf(Factor factor) { return {.answers = {}, .factors = {factor}}; }

  // prob counts identical derivations once.
  std::vector<Derivation> DistinctDerivations(AnswerId answer) const {
    std::vector<Derivation> derivations;
    tables_.DerivationsOf(answer, derivations);
    const auto precedes = [](Derivation left, Derivation right) {
      return std::ranges::lexicographical_compare(left.Words(), right.Words(), {}, &Cell::bits, &Cell::bits);
    };
    const std::set<Derivation, decltype(precedes)> distinct(derivations.begin(), derivations.end(), precedes);
    return {distinct.begin(), distinct.end()};
  }

  Probability ValueOf(AnswerId answer) const { return values_[answer_events_.at(answer)]; }

  Probability ValueOf(Factor factor) const {
    switch (factor.Kind()) {
      case FactorKind::kAnswer:
        return ValueOf(factor.Answer());
      case FactorKind::kNegation:
        return values_[negation_events_.at(factor.Table())];
      case FactorKind::kOutcome:
        return Probability(machine_.GetChoices()[factor.Outcome()].probability);
      default:
        return exact_.Weigh({{EventOf(factor)}}).joint.front();
    }
  }

  Probability ProductOf(Derivation derivation) const {
    Probability product = Probability::One();
    for (const Factor factor : derivation) product *= ValueOf(factor);
    return product;
  }

  std::string Cause(AnswerId answer) const {
    bool is_independent = true;
    Probability sum;
    for (const Derivation derivation : DistinctDerivations(answer)) {
      std::vector<Event> factors;
      for (const Factor factor : derivation) factors.push_back(EventOf(factor));
      const Probability joint = exact_.Weigh({}, factors).given;
      is_independent = is_independent && !Differ(joint, ProductOf(derivation));
      sum += joint;
    }
    const std::string goal = Show(machine_.GetTerms(), tables_.GoalOf(answer));
    if (is_independent) return "the derivations of " + goal + " are not exclusive";
    return "the goals in a derivation of " + goal + " share a choice and are not independent" +
           (Differ(sum, ValueOf(answer)) ? ", and its derivations are not exclusive" : "");
  }

  std::string Remedy(const Predicate& predicate) const {
    if (predicate.is_wrapper) return "Use --semiring bdd";
    return "Declare :- semiring(" + ShowIndicator(machine_.GetTerms(), predicate.functor) + ", bdd).";
  }

  Machine& machine_;
  const Tables& tables_;
  BddSemiring& exact_;
  const ExactDeclarations& declarations_;
  std::vector<AnswerId> suspects_;  // from the root down
  std::vector<Event> events_;
  std::vector<Probability> values_;  // of the events
  std::unordered_map<AnswerId, size_t> answer_events_;
  std::unordered_map<TableId, size_t> negation_events_;
};

Cell FrozenGoal(Machine& machine, AnswerId answer) {
  const Trial trial(machine.GetTerms());
  return Freeze(machine.GetTerms(), machine.GetTables().GoalOf(answer));
}

std::unordered_map<Cell, Probability, CellHash> ValuesUnderProb(Program& program, Cell goal) {
  auto& inference = program.GetInference();
  Context& context = inference.ContextFor(kProb);
  std::unordered_map<Cell, Probability, CellHash> values;
  for (const AnswerId answer : program.GetMachine().GetTables().AnswersOf(inference.Complete(goal, context))) {
    values.emplace(FrozenGoal(program.GetMachine(), answer), context.semiring->Mass({&answer, 1}));
  }
  return values;
}

// Empty, after a note, if bdd refuses the query.
std::optional<TableId> CompleteExactly(Program& program, const NamedGoal& query, Context& context) {
  Terms& terms = program.GetTerms();
  const std::string name = GoalText(terms, query.goal, query.variables);
  const Cell copy = Thaw(terms, Freeze(terms, query.goal));
  try {
    return program.GetInference().Complete(copy, context);
  } catch (const ModelError&) {
  } catch (const PrologError&) {
  }
  program.GetMachine().Report(Machine::Severity::kNote,
                              "the assumptions of prob were not tested on " + name +
                                  ": that takes bdd, which needs discrete choices with names, as msw/3 gives them");
  return std::nullopt;
}

}  // namespace

std::vector<Finding> BrokenAssumptions(Program& program, const NamedGoal& query) {
  Machine& machine = program.GetMachine();
  auto assumed = ValuesUnderProb(program, query.goal);
  const ExactDeclarations declarations(program);
  Context& context = program.GetInference().ContextFor(BddSemiring::kName);
  const std::optional<TableId> table = CompleteExactly(program, query, context);
  if (!table) return {};
  auto& exact = dynamic_cast<BddSemiring&>(*context.semiring);
  for (const AnswerId answer : machine.GetTables().AnswersOf(*table)) {
    const Cell goal = FrozenGoal(machine, answer);
    const Probability truth = exact.Mass({&answer, 1});
    if (!Differ(assumed[goal], truth)) continue;
    return Diagnosis(machine, exact, declarations)
        .Run(answer, "prob gives " + NumberText(assumed[goal]) + " for " + Show(program.GetTerms(), goal) +
                         ", whose probability is " + NumberText(truth));
  }
  return {};
}

}  // namespace pvm
