#include "lib/tasks/query_report.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <utility>

#include "lib/program/program.h"
#include "lib/tasks/column_writer.h"
#include "lib/tasks/goal_text.h"
#include "lib/tasks/sensitivities.h"
#include "semirings/forms/form.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

bool HoldsRealArithmetic(Terms& terms, Cell binding) {
  const Cell operations[] = {terms.Functor("+", 2), terms.Functor("-", 2), terms.Functor("*", 2), terms.Functor("/", 2),
                             terms.Functor("-", 1)};
  const Trial trial(terms);
  return !ForEachSubterm(terms, Thaw(terms, binding), [&](Cell term) {
    if (!term.IsStruct() || std::ranges::count(operations, FunctorOf(term)) == 0) return Visit::kDescend;
    const bool has_real = std::ranges::any_of(ArgumentsOf(term), [](Cell arg) { return Deref(arg).IsRealVariable(); });
    return has_real ? Visit::kStop : Visit::kDescend;
  });
}

bool HasContinuousValue(const Terms& terms, std::span<const Cell> bindings) {
  return std::ranges::any_of(bindings, [&](Cell cell) { return cell.IsCompound() && forms::HoldsForm(terms, cell); });
}

bool IsSameValue(const Value& left, const Value& right) {
  if (left.kind != right.kind) return false;
  if (left.kind == Value::Kind::kProbability) return left.log == right.log;
  return left.kind == Value::Kind::kNumber ? left.number == right.number : left.text == right.text;
}

class QueryReport {
 public:
  QueryReport(const SolvedQuery& solved, const QuerySettings& settings)
      : solved_(solved),
        settings_(settings),
        machine_(solved.program.GetMachine()),
        terms_(solved.program.GetTerms()),
        properties_(solved.semiring.Properties()),
        variables_(VariablesOf(terms_, solved.query.goal)),
        values_(solved.solution.ValuesOf(solved.index, WhichAreNamed())),
        answers_(values_.answers) {}

  QueryColumns Make() {
    QueryColumns result;
    result.query = GoalText(terms_, solved_.query.goal, solved_.query.variables);
    result.semiring = properties_.name;
    result.value = HasMasses() ? ProbabilityValue(values_.mass) : TermValue(terms_, values_.term, properties_.values);
    if (properties_.weighs_worlds) RefuseAnswersWithNoProbability(result.query);
    if (properties_.traits.has_real_variables) WarnOfArithmetic();
    if (IsMass())
      solved_.program.GetInference().CheckMass(solved_.query.goal, properties_, answers_.masses, values_.mass);
    if (properties_.adds_masses) WarnOfLostShares(result.query);
    if (const auto& given = values_.evidence) result.evidence = {given->first.Log(), given->second};
    // Hindsight may find the explanation on its way.
    const bool is_hindsight_first = settings_.hindsight && properties_.explains;
    if (is_hindsight_first) AddHindsight(*settings_.hindsight, result);
    AddAnswers(result);
    if (settings_.hindsight && !is_hindsight_first) AddHindsight(*settings_.hindsight, result);
    return result;
  }

 private:
  bool HasMasses() const { return properties_.values == ValueKind::kProbability; }

  std::vector<bool> WhichAreNamed() const {
    absl::flat_hash_set<Cell, CellHash> named;
    for (const VariableName& each : solved_.query.variables) named.insert(Deref(each.variable));
    std::vector<bool> flags;
    for (const Cell variable : variables_) flags.push_back(named.contains(variable));
    return flags;
  }

  // A density may exceed 1. Where no order tells it from a mass, a program with real switches gets no warning.
  bool IsMass() const {
    return properties_.traits.has_real_variables ? values_.order == 0 : !solved_.program.Analysed().has_real_switches;
  }

  Cell GoalAt(size_t row) { return InstanceOf(terms_, solved_.query.goal, variables_, answers_.BindingsOf(row)); }

  bool IsOpen(size_t row) const {
    return std::ranges::any_of(answers_.BindingsOf(row),
                               [&](Cell cell) { return terms_.Interned().HasVariables(cell); });
  }

  bool HasPlainVariable(size_t row) {
    const Trial trial(terms_);
    return !ForEachVariable(terms_, GoalAt(row), [](Cell variable) { return variable.IsRealVariable(); });
  }

  void RefuseAnswersWithNoProbability(const std::string& query) {
    if (HasContinuousValue(terms_, answers_.bindings)) {
      throw ModelError("an answer of the query " + query +
                       " holds a continuous value that is not Gaussian, whose distribution pvm cannot give: write `_` "
                       "for it (not in query/1, which names all its variables), "
                       "or ask for a goal that tests it");
    }
    // The value of each would leave out the worlds in which only the other holds.
    for (size_t open = 0; open < answers_.count; ++open) {
      if (!IsOpen(open) || !HasPlainVariable(open)) continue;
      machine_.Poll();
      for (size_t other = 0; other < answers_.count; ++other) {
        const Trial trial(terms_);
        if (other == open || !terms_.Unifiable(GoalAt(open), GoalAt(other))) continue;
        throw ModelError("the answers " + Show(terms_, GoalAt(open)) + " and " + Show(terms_, GoalAt(other)) +
                         " have an instance in common, so neither has a probability of its own: bind the variables, "
                         "in the query or in the clauses");
      }
    }
  }

  void WarnOfArithmetic() {
    for (size_t row = 0; row < answers_.count; ++row) {
      const auto has_arithmetic = [&](Cell binding) { return HoldsRealArithmetic(terms_, binding); };
      if (!IsOpen(row) || std::ranges::none_of(answers_.BindingsOf(row), has_arithmetic)) continue;
      const Trial trial(terms_);
      Thawer thawer(terms_);
      BindAll(terms_, variables_, answers_.BindingsOf(row), thawer);
      machine_.Report(Machine::Severity::kWarning,
                      "the answer " + InstanceText(terms_, solved_.query, {}, nullptr) +
                          " holds arithmetic over a real variable, which stays a term. For an equality, write it in "
                          "braces, as in {Y = X + 1}");
    }
  }

  void WarnOfLostShares(const std::string& query) {
    const double exponent = values_.mass.Exponent();
    if (exponent > -Probability::kExactExponents) return;
    const auto is_close = [&](Probability mass) {
      return !mass.IsZero() && mass.Exponent() < 0 && mass.Exponent() / exponent < 1 + 1e-12;
    };
    if (std::ranges::count_if(answers_.masses, is_close) < 2) return;
    machine_.Report(Machine::Severity::kWarning,
                    "the answers of " + query +
                        " are so unlikely that rounding hides the differences of their logarithms, "
                        "so their posteriors mean nothing: look for an observation that is far from its mean");
  }

  // A ground query has one answer, of value zero if need be. Any other lists no answer of value zero.
  void AddAnswers(QueryColumns& result) {
    const bool is_made_up = variables_.empty() && answers_.count == 0;
    if (is_made_up) {
      answers_.count = 1;
      HasMasses() ? answers_.masses.resize(1) : answers_.terms.push_back(values_.term);
    }
    // A program with real variables gets the same fields, whichever semiring suits one of its queries.
    const bool has_shares =
        properties_.adds_masses || (properties_.weighs_worlds && solved_.program.Analysed().has_real_variables);
    if (has_shares && properties_.weighs_worlds && !is_made_up) answers_.orders.resize(answers_.count, values_.order);
    AnswerColumns& columns = result.answers;
    columns.lists_top = settings_.top != 0;
    ColumnWriter writer(terms_, solved_.query, variables_, answers_, settings_.interval, columns);
    const Value zero =
        HasMasses() ? ProbabilityValue({}) : TermValue(terms_, solved_.semiring.ValueTerm({}), properties_.values);
    for (size_t row = 0; row < answers_.count; ++row) {
      Value value = HasMasses() ? ProbabilityValue(answers_.masses[row])
                                : TermValue(terms_, answers_.terms[row], properties_.values);
      if (!variables_.empty() && IsSameValue(value, zero)) continue;
      writer.Add(row);
      if (!HasMasses()) columns.values.push_back(std::move(value));
      if (has_shares && !values_.mass.IsZero()) {
        const bool is_outweighed = !answers_.orders.empty() && answers_.orders[row] != values_.order;
        columns.posteriors.push_back(is_outweighed ? 0 : (answers_.masses[row] / values_.mass).Value());
      }
      if (settings_.wants_gradient) {
        columns.gradients.push_back(SensitivitiesOf(machine_, solved_.solution.GradientOf(solved_.index, row)));
      }
      if (properties_.explains) columns.explanations.push_back(is_made_up ? Paths() : PathsOf(row));
    }
  }

  Paths PathsOf(size_t row) {
    const Trial trial(terms_);
    BestDerivations best = solved_.solution.BestOf(solved_.index, row, std::max<size_t>(settings_.top, 1));
    Paths paths;
    for (const Cell choice : best.choices) paths.choices.push_back(GoalText(terms_, choice, {}));
    for (BestDerivations::Path& path : best.paths) {
      paths.paths.push_back({ProbabilityValue(path.value), std::move(path.steps)});
    }
    return paths;
  }

  void AddHindsight(const NamedGoal& pattern, QueryColumns& result) {
    const SubgoalPattern subgoals = PatternOf(machine_, pattern);
    Instances found = solved_.solution.HindsightOf(solved_.index, subgoals);
    if (found.count == 0 && !values_.mass.IsZero()) {
      machine_.Report(Machine::Severity::kWarning, "no random subgoal of " + result.query +
                                                       " matches the hindsight pattern " +
                                                       GoalText(terms_, pattern.goal, pattern.variables));
    }
    ColumnWriter writer(terms_, pattern, subgoals.Variables(), found, settings_.interval, result.hindsight.emplace());
    for (size_t row = 0; properties_.weighs_worlds && row < found.count; ++row) {
      if (HasContinuousValue(terms_, found.BindingsOf(row))) {
        const Cell goal = InstanceOf(terms_, pattern.goal, subgoals.Variables(), found.BindingsOf(row));
        throw ModelError("hindsight cannot show the value of a continuous fact in " +
                         ShowIndicator(terms_, FunctorOf(goal)) + ": write `_` for it in the pattern");
      }
    }
    writer.AddAll();
  }

  const SolvedQuery& solved_;
  const QuerySettings& settings_;
  Machine& machine_;
  Terms& terms_;
  SemiringProperties properties_;
  std::vector<Cell> variables_;
  GoalValues values_;
  Instances& answers_;
};

}  // namespace

SubgoalPattern PatternOf(Machine& machine, const NamedGoal& hindsight) {
  Cell named = atoms::kNil;
  for (const VariableName& variable : hindsight.variables) named = machine.GetTerms().Cons(variable.variable, named);
  return {machine, hindsight.goal, named};
}

QueryColumns ReportQuery(const SolvedQuery& solved, const QuerySettings& settings) {
  return QueryReport(solved, settings).Make();
}

}  // namespace pvm
