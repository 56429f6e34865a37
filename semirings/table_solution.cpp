#include "semirings/table_solution.h"

#include <absl/container/flat_hash_map.h>

#include <utility>

#include "semirings/base/factors.h"
#include "semirings/gauss/gauss.h"
#include "semirings/ranked_derivations.h"
#include "semirings/subgoal_uses.h"
#include "semirings/summed_gradient.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

class TableSolution final : public Solution {
 public:
  TableSolution(Machine& machine, Context& context, std::span<const TableId> goals)
      : machine_(machine), context_(context), goals_(goals.begin(), goals.end()), answers_(goals.size()) {}

  GoalValues ValuesOf(size_t goal, const std::vector<bool>& is_named) override {
    GoalValues values = {.answers = AnswersInOrder(machine_, goals_[goal], answers_[goal]), .mass = {}};
    const std::span<const AnswerId> answers = answers_[goal];
    TaskSemiring& semiring = SemiringOf(context_);
    if (context_.traits.has_real_variables) {
      AddMarginals(answers, is_named, values);
    } else if (semiring.Properties().values == ValueKind::kProbability) {
      for (size_t row = 0; row < answers.size(); ++row) {
        if (machine_.GetTables()[answers[row]].real_count == 0) continue;
        if (NamedReals(values.answers.BindingsOf(row), is_named).empty()) continue;
        RefuseMissingOutcome(machine_, machine_.GetTables().GoalOf(answers[row]));
      }
      values.mass = semiring.Mass(answers);
      for (const AnswerId& answer : answers) values.answers.masses.push_back(semiring.Mass({&answer, 1}));
    } else {
      values.term = semiring.ValueTerm(answers);
      for (const AnswerId& answer : answers) values.answers.terms.push_back(semiring.ValueTerm({&answer, 1}));
    }
    return values;
  }

  Instances HindsightOf(size_t goal, const SubgoalPattern& pattern) override {
    return SubgoalUses(machine_, goals_[goal], pattern);
  }

  BestDerivations BestOf(size_t goal, size_t answer, size_t count) override {
    if (!ranked_) ranked_ = std::make_unique<RankedDerivations>(machine_, context_);
    BestDerivations best;
    absl::flat_hash_map<std::pair<uint64_t, uint64_t>, uint32_t> numbers;  // by header and name
    for (RankedAnswer ranked = {answers_[goal][answer]}; ranked.rank < count; ++ranked.rank) {
      const std::optional<Probability> value = ranked_->Find(ranked);
      if (!value) break;
      best.paths.push_back({*value, {}});
      ranked_->ForEachChoice(ranked, [&](Factor factor) {
        auto number = static_cast<uint32_t>(best.choices.size());
        if (factor.Kind() == FactorKind::kOutcome) {
          number = numbers.try_emplace({IndexOf(factor.Outcome()), factor.Name().bits}, number).first->second;
        }
        if (number == best.choices.size()) best.choices.push_back(DescribeFactor(machine_, factor));
        best.paths.back().steps.push_back(number);
      });
    }
    return best;
  }

  std::vector<Derivative> GradientOf(size_t goal, size_t answer) override {
    return answers_[goal].empty() ? std::vector<Derivative>() : SummedGradient(machine_, answers_[goal][answer]);
  }

 private:
  static uint64_t IndexOf(OutcomeId outcome) { return static_cast<uint64_t>(outcome); }

  void AddMarginals(std::span<const AnswerId> answers, const std::vector<bool>& is_named, GoalValues& values) {
    Instances& rows = values.answers;
    gauss::Scalar total;
    for (size_t row = 0; row < rows.count; ++row) {
      const std::vector<Cell> wanted = NamedReals(rows.BindingsOf(row), is_named);
      gauss::Marginal marginal = GaussOf(context_).MarginalOf(answers[row], wanted);
      total += marginal.mass;
      rows.masses.push_back(marginal.mass.scale);
      rows.orders.push_back(marginal.mass.order);
      rows.mixtures.push_back(std::move(marginal.components));
    }
    values.mass = total.scale;
    values.order = total.order;
  }

  // As Operands.
  std::vector<Cell> NamedReals(std::span<const Cell> bindings, const std::vector<bool>& is_named) {
    const Trial trial(machine_.GetTerms());
    Thawer thawer(machine_.GetTerms());
    for (size_t column = 0; column < is_named.size(); ++column) {
      if (is_named[column]) thawer.Thaw(bindings[column]);
    }
    std::vector<Cell> wanted;
    for (uint32_t number = 0; number < thawer.Reals().size(); ++number) {
      if (!thawer.Reals()[number].IsNone()) wanted.push_back(Operand::OfVariable(number).Word());
    }
    return wanted;
  }

  Machine& machine_;
  Context& context_;
  std::vector<TableId> goals_;
  std::vector<std::vector<AnswerId>> answers_;  // by goal and row, once its values have been asked for
  std::unique_ptr<RankedDerivations> ranked_;
};

}  // namespace

std::unique_ptr<Solution> ReadTables(Machine& machine, Context& context, std::span<const TableId> goals,
                                     std::span<const Condition> /*evidence*/) {
  return std::make_unique<TableSolution>(machine, context, goals);
}

Instances AnswersInOrder(Machine& machine, TableId table, std::vector<AnswerId>& answers) {
  const Tables& tables = machine.GetTables();
  Terms& terms = machine.GetTerms();
  const Trial trial(terms);
  const std::vector<AnswerId> found = tables.AnswersOf(table);
  Instances rows;
  rows.count = found.size();
  rows.width = VariablesOf(terms, tables.GoalOf(table)).size();
  for (const AnswerId answer : found) {
    rows.bindings.insert(rows.bindings.end(), tables[answer].Bindings(), tables[answer].Bindings() + rows.width);
  }
  answers.clear();
  for (const uint32_t row : rows.Sort(terms)) answers.push_back(found[row]);
  return rows;
}

}  // namespace pvm
