#include "semirings/form_solution.h"

#include <algorithm>
#include <iterator>
#include <optional>
#include <utility>
#include <vector>

#include "semirings/forms/weigh_forms.h"
#include "semirings/subgoal_events.h"
#include "semirings/table_solution.h"
#include "semirings/truncation/test_group.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

using forms::FormQuery;

bool HasForms(const Terms& terms, const Instances& rows) {
  return std::ranges::any_of(rows.bindings,
                             [&](Cell cell) { return cell.IsCompound() && forms::HoldsForm(terms, cell); });
}

// A copy of a term with a new real variable for each form, from left to right. With `found`, which receives the forms,
// those that are not Gaussian stay.
Cell WithoutForms(Machine& machine, Cell term, std::vector<forms::Form>* found) {
  Terms& terms = machine.GetTerms();
  Cell root = term;
  for (std::vector<Cell*> waiting = {&root}; !waiting.empty();) {
    Cell& place = *waiting.back();
    waiting.pop_back();
    place = Deref(place);
    if (place.Has(functors::kContinuous)) {
      if (found != nullptr) {
        const forms::Form& form = found->emplace_back(forms::FormOf(machine, place));
        if (!machine.GetChoices()[form.terms.at(0).value.choice].distribution->IsGaussian()) {
          found->pop_back();
          continue;
        }
      }
      place = terms.NewRealVariable();
    } else if (place.IsCompound()) {
      const std::span<const Cell> arguments = ArgumentsOf(place);
      place = place.IsList() ? terms.Cons(arguments[0], arguments[1]) : terms.Struct(NameOf(place), arguments);
      for (size_t at = arguments.size(); at-- > 0;) waiting.push_back(&ArgumentsOf(place)[at]);
    }
  }
  return root;
}

class FormSolution final : public Solution {
 public:
  FormSolution(std::unique_ptr<Solution> discrete, Machine& machine, Context& context, std::span<const TableId> goals,
               std::span<const Condition> evidence)
      : discrete_(std::move(discrete)),
        machine_(machine),
        terms_(machine.GetTerms()),
        context_(context),
        goals_(goals.size()) {
    for (size_t goal = 0; goal < goals.size(); ++goal)
      goals_[goal].rows = AnswersInOrder(machine, goals[goal], goals_[goal].answers);
    for (const Condition& condition : evidence) {
      if (condition.observation.IsNone()) {
        evidence_.conditions.push_back(
            {.answers = machine.GetTables().AnswersOf(condition.table), .is_negated = condition.is_negated});
      } else {
        Observe(condition);
      }
    }
  }

  // The goals whose answers hold no forms are weighed together, and now.
  bool IsEvidencePossible() override {
    if (weight_) return !weight_->mass.IsZero();
    for (Goal& goal : goals_) {
      if (HasForms(terms_, goal.rows)) continue;
      goal.first_query = shared_.size();
      AddQueries(goal, shared_);
    }
    Weigh(evidence_, shared_);
    return !weight_->mass.IsZero();
  }

  GoalValues ValuesOf(size_t index, const std::vector<bool>& is_named) override {
    IsEvidencePossible();
    const Goal& goal = goals_[index];
    GoalValues values = {.answers = goal.rows, .mass = {}};
    std::vector<FormQuery> own;
    const bool is_all_named = !is_named.empty() && std::ranges::count(is_named, false) == 0;
    if (!goal.first_query && is_all_named && !goal.named) WeighNamedGoals(index);
    FormQuery* query = goal.first_query ? &shared_[*goal.first_query] : nullptr;
    if (query == nullptr && is_all_named) {
      values.answers = goal.named->rows;
      query = &named_[goal.named->first_query];
    } else if (query == nullptr) {
      is_named.empty() ? AddQueries(goal, own) : AddMergedQueries(goal, is_named, values.answers, own);
      Weigh(evidence_, own);
      query = own.data();
    }
    for (size_t row = 0; row < values.answers.count; ++row, ++query) {
      if (query->is_cut_by_others && query->mixture.has_only_moments) Weigh(evidence_, {query, 1});
      query->mixture.SortAndMerge();
      values.answers.masses.push_back(query->probability);
      if (!goal.first_query) values.answers.mixtures.push_back(query->mixture);
    }
    values.mass = values.answers.count == 1 ? values.answers.masses.front() : query->probability;
    if (!goal.first_query && !is_named.empty()) values.answers.Sort(terms_);
    if (!evidence_.observations.empty()) values.evidence = {weight_->mass, weight_->order};
    return values;
  }

  Instances HindsightOf(size_t index, const SubgoalPattern& pattern) override {
    Instances subgoals;
    std::vector<FormQuery> queries;
    for (Event& event : SubgoalEvents(machine_, context_, goals_[index].answers, pattern, subgoals)) {
      queries.push_back({std::move(event)});
    }
    FormQuery goal = {{goals_[index].answers}};
    Weigh(evidence_, {&goal, 1});
    if (goal.probability.IsZero()) return {};
    forms::FormEvidence given = evidence_;
    given.conditions.push_back(goal.event);
    Weigh(given, queries);
    for (const FormQuery& query : queries) subgoals.masses.push_back(query.probability);
    subgoals.Sort(terms_);
    return subgoals;
  }

  std::vector<Derivative> GradientOf(size_t goal, size_t answer) override {
    if (!goals_[goal].first_query) throw ModelError("--gradient needs answers without continuous values");
    return Discrete().GradientOf(goal, answer);
  }
  bool MayEvidenceHold() override {
    return evidence_.observations.empty() ? discrete_->MayEvidenceHold() : IsEvidencePossible();
  }
  const Instances& AnswersOf(size_t goal) override { return goals_[goal].rows; }
  BestWorld BestWorldOf(Search search, std::span<const double> utilities) override {
    return Discrete().BestWorldOf(search, utilities);
  }
  std::unique_ptr<ParametricMass> ParametricMassOf(std::optional<size_t> goal) override {
    return Discrete().ParametricMassOf(goal);
  }

 private:
  struct Named {
    Instances rows;
    size_t first_query;  // in `named_`
  };
  struct Goal {
    Instances rows;
    std::vector<AnswerId> answers;      // by row
    std::optional<size_t> first_query;  // in `shared_`
    std::optional<Named> named;
  };

  // Goals are asked in order, and the later ones most likely name all their variables too, as those of query/1 do.
  void WeighNamedGoals(size_t first) {
    const size_t first_query = named_.size();
    for (Goal& goal : std::span(goals_).subspan(first)) {
      if (goal.first_query || goal.named) continue;
      std::vector<FormQuery> queries;
      goal.named.emplace(Named{{}, named_.size()});
      AddMergedQueries(goal, std::vector(goal.rows.width, true), goal.named->rows, queries);
      std::ranges::move(queries, std::back_inserter(named_));
    }
    Weigh(evidence_, std::span(named_).subspan(first_query));
  }

  Solution& Discrete() const {
    if (evidence_.observations.empty()) return *discrete_;
    throw ModelError(
        "an observation of a continuous value, evidence(Goal, Expr = Value), conditions plain queries only");
  }

  void Observe(const Condition& condition) {
    const Tables& tables = machine_.GetTables();
    forms::Observation& observation =
        evidence_.observations.emplace_back(forms::Observation{{}, condition.value, condition.table});
    for (const AnswerId answer : tables.AnswersOf(condition.table)) {
      const Trial trial(terms_);
      terms_.Unify(Arg(condition.observation, 0), tables.GoalOf(answer));
      if (!IsGround(terms_, Arg(condition.observation, 1))) {
        throw ModelError("the evidence observes " + Show(terms_, Arg(condition.observation, 1)) +
                         ", which the solution " + Show(terms_, tables.GoalOf(answer)) + " leaves unbound");
      }
      observation.alternatives.Add({forms::FormOf(machine_, Arg(condition.observation, 1))}, answer);
    }
  }

  // One for each answer and, unless that is one, for their union.
  static void AddQueries(const Goal& goal, std::vector<FormQuery>& queries) {
    for (const AnswerId answer : goal.answers) queries.push_back({{{answer}}});
    if (goal.answers.size() != 1) queries.push_back({.event = {goal.answers}, .is_union = true});
  }

  // Answers that differ only in their forms are one.
  void AddMergedQueries(const Goal& goal, const std::vector<bool>& is_named, Instances& merged,
                        std::vector<FormQuery>& queries) {
    merged = {};
    std::vector<Cell> bindings(goal.rows.width);
    InstanceRows rows(bindings, merged);
    for (size_t row = 0; row < goal.rows.count; ++row) {
      const Trial trial(terms_);
      Thawer thawer(terms_);
      std::vector<forms::Form> wanted;
      for (size_t column = 0; column < bindings.size(); ++column) {
        bindings[column] = WithoutForms(machine_, thawer.Thaw(goal.rows.BindingsOf(row)[column]),
                                        is_named[column] ? &wanted : nullptr);
      }
      Freezer freezer(terms_);
      const size_t number = rows.Find(freezer);
      queries.resize(merged.count);
      queries[number].event.answers.push_back(goal.answers[row]);
      if (!wanted.empty()) queries[number].wanted.Add(std::move(wanted), goal.answers[row]);
    }
    if (merged.count != 1) queries.push_back({.event = {goal.answers}, .is_union = true});
  }

  // Queries that pass a limit together may each stay within it.
  void Weigh(const forms::FormEvidence& evidence, std::span<FormQuery> queries) {
    for (FormQuery& query : queries) query.mixture.Clear();
    try {
      const forms::EvidenceWeight weight = forms::WeighForms(machine_, evidence, queries);
      if (!weight_) weight_ = weight;
    } catch (const JointLimitError&) {
      if (queries.size() <= 1) throw;
      Weigh(evidence, queries.first(queries.size() / 2));
      Weigh(evidence, queries.subspan(queries.size() / 2));
    }
  }

  std::unique_ptr<Solution> discrete_;
  Machine& machine_;
  Terms& terms_;
  Context& context_;
  std::vector<Goal> goals_;
  forms::FormEvidence evidence_;
  std::vector<FormQuery> shared_;
  std::vector<FormQuery> named_;
  std::optional<forms::EvidenceWeight> weight_;
};

}  // namespace

std::unique_ptr<Solution> WithForms(std::unique_ptr<Solution> discrete, Machine& machine, Context& context,
                                    std::span<const TableId> goals, std::span<const Condition> evidence) {
  bool has_forms = machine.GetChoices().has_joint_forms ||
                   std::ranges::any_of(evidence, [](const Condition& each) { return !each.observation.IsNone(); });
  for (size_t goal = 0; goal < goals.size(); ++goal)
    has_forms = has_forms || HasForms(machine.GetTerms(), discrete->AnswersOf(goal));
  if (!has_forms) return discrete;
  return std::make_unique<FormSolution>(std::move(discrete), machine, context, goals, evidence);
}

}  // namespace pvm
