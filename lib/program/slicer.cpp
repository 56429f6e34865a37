#include "lib/program/slicer.h"

#include <algorithm>
#include <bit>

#include "compiler/analysis/real_flow.h"
#include "compiler/analysis/subgoals.h"
#include "lib/program/linker.h"
#include "lib/program/switches.h"
#include "semirings/filter/filtered_examples.h"
#include "semirings/filter/filtered_query.h"
#include "vm/base/optimisations.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// Goals whose integers and lists differ by a factor of 4 or so.
int SizeClassOf(Cell goal) {
  constexpr uint64_t kLongList = 1024;
  uint64_t size = 0;
  for (const Cell each : ArgumentsOf(goal)) {
    Cell argument = Deref(each);
    auto own = static_cast<uint64_t>(argument.IsSmallInt() ? std::abs(argument.IntValue()) : 0);
    for (; argument.IsList() && own < kLongList; argument = Arg(argument, 1)) ++own;
    size = std::max(size, own);
  }
  return static_cast<int>(std::bit_width(size)) / 2;
}

bool WantsFilter(const slices::Attempt& attempt, const SemiringProperties& semiring) {
  return attempt.needs_filter && semiring.traits.has_real_variables;
}

}  // namespace

bool Slicer::MayTry() {
  if (!machine_.GetOptimisations().slices.is_on || linker_.Analysed().Traits().has_continuous_facts) return false;
  switches_.RefuseChangedValues();
  return true;
}

// One query is always worth it. Of many, tabling may do better: its tables are shared, and it has nothing to trace.
bool Slicer::IsWorthTrying(const Account& account) const {
  constexpr double kFreeWaste = 1e5;
  constexpr double kFreeWasteInAll = 2e6;
  const double earned = static_cast<double>(machine_.GetTables().statistics.derivations) / 16;
  return account.waste <= kFreeWaste + account.largest_job + earned &&
         (account.largest_job != 0 || waste_ <= kFreeWasteInAll + earned);
}

// The costs are those measured on hidden Markov models.
void Slicer::Charge(Account& account, const slices::Attempt& attempt) {
  const auto edges = static_cast<double>(attempt.edge_count);
  const double job = attempt.refusal.empty() ? edges / 4 + 5 * static_cast<double>(attempt.slice_count) : 0;
  const bool is_shared = attempt.destination != 0 && attempt.destination == account.destination;
  const double loss =
      static_cast<double>(attempt.work) + edges / 100 - std::max(job - (is_shared ? account.largest_job : 0), 0.0);
  account = {std::max(account.waste + loss, 0.0), std::max(account.largest_job, job), attempt.destination};
  if (job == 0) waste_ += loss;
}

std::unique_ptr<Solution> Slicer::Solve(const slices::Query& query) {
  const Cell goal = Deref(query.goal);
  if (!goal.IsCallable() || !MayTry()) return nullptr;
  const std::pair key{FunctorOf(goal).bits, SizeClassOf(goal)};
  if (!IsWorthTrying(accounts_[key])) return nullptr;
  slices::Attempt attempt;
  std::unique_ptr<Solution> solution = slices::SolveQuery(machine_, *this, query, attempt);
  if (WantsFilter(attempt, query.semiring)) solution = filter::SolveQuery(machine_, *this, query, attempt);
  Charge(accounts_[key], attempt);
  Report(attempt);
  return solution;
}

std::unique_ptr<ExampleSet> Slicer::SolveExamples(const SemiringProperties& semiring,
                                                  std::span<const slices::CountedGoal> examples) {
  if (!MayTry()) return nullptr;
  slices::Attempt attempt;
  std::unique_ptr<ExampleSet> set = slices::SolveExamples(machine_, *this, semiring, examples, attempt);
  if (WantsFilter(attempt, semiring)) set = filter::SolveExamples(machine_, *this, semiring, examples, attempt);
  Report(attempt);
  return set;
}

void Slicer::Report(const slices::Attempt& attempt) {
  constexpr size_t kMostReports = 64;
  if (attempt.refusal.empty()) ++machine_.GetOptimisations().slices.uses;
  for (const Predicate* const recursion : attempt.recursions) {
    const std::string text =
        ShowIndicator(machine_.GetTerms(), recursion->functor) +
        (attempt.refusal.empty() ? " runs as slices" : " runs on tables, not as slices: " + attempt.refusal);
    if (reports_.size() < kMostReports && std::ranges::count(reports_, text) == 0) reports_.push_back(text);
  }
}

std::vector<Cell> Slicer::GoalsIn(Cell body) {
  std::vector<Cell> goals;
  for (const Subgoal& subgoal : SubgoalsOf(machine_.GetTerms(), machine_.GetDatabase(), body)) {
    if (!subgoal.has_subgoals) goals.push_back(subgoal.goal);
  }
  return goals;
}

std::vector<Cell> Slicer::EqualitiesIn(const Predicate& predicate, Cell head, Cell body) {
  return HasRealVariables() ? linker_.Analysed().FactsOf(predicate, head, body).equalities : std::vector<Cell>();
}

bool Slicer::IsFixed(ChoiceId instance) {
  return machine_.GetChoices()[instance].regression == nullptr &&
         switches_.SettingsOf(instance).fixed == SwitchSettings::Fixed::kYes;
}

bool Slicer::IsWrittenAsArithmetic(Cell term) {
  return pvm::IsWrittenAsArithmetic(machine_.GetTerms(), machine_.GetArithmetic(), term);
}

bool Slicer::HasRealVariables() { return linker_.Analysed().Traits().has_real_variables; }

ChoiceId Slicer::Coefficient(Cell name) { return switches_.Coefficient(name); }

ChoiceId Slicer::SwitchInstance(Cell name) { return switches_.Instance(name); }

}  // namespace pvm
