#include "lib/tasks/query.h"

#include <algorithm>
#include <cmath>

#include "lib/program/program.h"
#include "lib/tasks/bdd_report.h"
#include "lib/tasks/gauss_report.h"
#include "lib/tasks/hindsight.h"
#include "lib/tasks/solved_query.h"
#include "lib/tasks/viterbi_report.h"
#include "semirings/registry.h"
#include "vm/arithmetic/order.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

// What a semiring adds to the results of a query.
struct Report {
  std::string_view semiring;
  void (*values)(const SolvedQuery&, QueryResult&) = ReportValues;
  std::vector<QueryAnswer> (*hindsight)(const SolvedQuery&) = nullptr;
  bool takes_evidence = false;
};

constexpr Report kReports[] = {
    {.semiring = "prob", .hindsight = ReportHindsight},
    {.semiring = "gauss", .values = ReportGauss, .hindsight = ReportHindsight},
    {.semiring = "bdd", .values = ReportBdd, .hindsight = ReportHindsight, .takes_evidence = true},
    {.semiring = "viterbi", .values = ReportViterbi},
};

Report ReportOf(std::string_view semiring) {
  const auto* const found = std::ranges::find(kReports, semiring, &Report::semiring);
  return found == std::end(kReports) ? Report{.semiring = semiring} : *found;
}

void RefuseEvidence(Machine& machine, const std::string& semiring) {
  if (const Predicate* const evidence = FindEvidence(machine)) {
    throw ModelError("evidence conditions a query only under the semiring bdd, and this one runs under " + semiring +
                         ": use bdd, or make the evidence part of the query",
                     evidence->location);
  }
}

void CheckSettings(Machine& machine, const QuerySettings& settings, const Context& context, const Report& report) {
  const std::string semiring(report.semiring);
  if (!report.takes_evidence) RefuseEvidence(machine, semiring);
  if (settings.hindsight && report.hindsight == nullptr) {
    throw ModelError("hindsight needs the semiring prob, gauss or bdd, and this query runs under " + semiring);
  }
  if (settings.top != 0 && !PropertiesOf(*context.semiring).explains) {
    throw ModelError("--top lists the best derivations under viterbi, and this query runs under " + semiring +
                     ": add --semiring viterbi");
  }
}

// Instances of one goal are in the order of their bindings.
std::vector<AnswerId> SortedAnswers(Machine& machine, TableId table, size_t variable_count) {
  const Tables& tables = machine.GetTables();
  std::vector<AnswerId> answers = tables.AnswersOf(table);
  std::ranges::stable_sort(answers, [&](AnswerId left, AnswerId right) {
    for (size_t i = 0; i < variable_count; ++i) {
      const int order =
          CompareTerms(machine.GetTerms(), tables[left].Bindings()[i], tables[right].Bindings()[i], RealOrder::kByAge);
      if (order != 0) return order < 0;
    }
    return false;
  });
  return answers;
}

bool IsSameValue(const Value& left, const Value& right) {
  if (left.kind != right.kind) return false;
  if (left.kind == Value::Kind::kProbability) return left.log == right.log;
  return left.kind == Value::Kind::kNumber ? left.number == right.number : left.text == right.text;
}

// A ground query has one answer, of value zero if need be. Any other lists no answer of value zero.
void SettleZeroAnswers(const SolvedQuery& solved, bool is_ground, QueryResult& result) {
  const Value zero = SumOf(solved, {});
  if (!is_ground) {
    std::erase_if(result.answers, [&](const QueryAnswer& answer) { return IsSameValue(answer.value, zero); });
  } else if (result.answers.empty()) {
    QueryAnswer& answer = result.answers.emplace_back();
    answer.goal = result.query;
    answer.value = zero;
    if (PropertiesOf(*solved.context.semiring).explains) answer.explanation.emplace();
  }
}

void AddPosteriors(QueryResult& result) {
  const Value& total = result.value;
  if (std::isinf(total.log)) return;
  for (QueryAnswer& answer : result.answers) {
    if (answer.posterior) continue;
    const bool is_in_range = std::isnormal(answer.value.number) && std::isnormal(total.number);
    answer.posterior = is_in_range ? answer.value.number / total.number : std::exp(answer.value.log - total.log);
  }
}

// A density may exceed 1. Where no order tells it from a mass, a program with real switches gets no warning.
bool IsMass(const SolvedQuery& solved, const QueryResult& result) {
  if (!solved.context.traits.has_real_variables) return !solved.program.Analysed().has_real_switches;
  return std::ranges::any_of(result.answers, [](const QueryAnswer& answer) { return answer.order.value_or(0) == 0; });
}

}  // namespace

QueryResult AnswerQuery(Program& program, const NamedGoal& query, const QuerySettings& settings) {
  Machine& machine = program.GetMachine();
  Terms& terms = program.GetTerms();
  const Trial trial(terms);
  auto& inference = program.GetInference();
  QueryResult result;
  result.query = GoalText(terms, query.goal, query.variables);
  result.semiring = inference.SemiringOfQuery(query.goal, settings.semiring);

  const Cell pattern = settings.hindsight ? Deref(settings.hindsight->goal) : Cell{};
  const ContextOptions options{.keeps_graph = settings.hindsight || settings.top != 0,
                               .only_shown = pattern.IsCallable() ? FunctorOf(pattern) : Cell{}};
  const auto choose_context = [&]() -> Context& {
    // Two explanations may differ in a dead argument alone.
    return options.keeps_graph ? inference.ContextFor(result.semiring, options)
                               : inference.ContextOfGoal(query.goal, result.semiring, options, true);
  };
  Context& first_context = choose_context();
  const Report report = ReportOf(first_context.semiring->Name());
  CheckSettings(machine, settings, first_context, report);

  TableId table = inference.Complete(query.goal, first_context);
  Context& context = first_context.options.drops_dead_arguments ? choose_context() : first_context;
  if (&context != &first_context) table = inference.Complete(query.goal, context);
  const size_t variable_count = VariablesOf(terms, query.goal).size();
  const SolvedQuery solved{
      program, machine, query, settings, context, table, SortedAnswers(machine, table, variable_count)};
  for (const AnswerId answer : solved.answers) result.answers.emplace_back().goal = AnswerText(solved, answer);
  report.values(solved, result);

  if (PropertiesOf(*context.semiring).adds_masses) {
    AddPosteriors(result);
    if (IsMass(solved, result)) inference.CheckMass(table, Probability::FromLog(result.value.log));
  }
  SettleZeroAnswers(solved, variable_count == 0, result);
  if (settings.hindsight) result.hindsight = report.hindsight(solved);
  return result;
}

std::vector<QueryResult> AnswerProgramQueries(Program& program, const QuerySettings& settings) {
  std::vector<QueryResult> results;
  for (const NamedGoal& query : ProgramQueries(program)) {
    try {
      results.push_back(AnswerQuery(program, query, settings));
    } catch (PrologError& error) {
      const Predicate* const asker = FindClauses(program.GetMachine(), "query", 1);
      if (!error.origin.location.Known() && asker != nullptr) error.origin = {asker->location, asker->functor};
      throw;
    }
  }
  return results;
}

}  // namespace pvm
