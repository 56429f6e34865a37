#include "semirings/filter/filtered_query.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "semirings/filter/chain.h"
#include "semirings/slices/marked_subgoals.h"
#include "vm/terms/walk.h"

namespace pvm::filter {
namespace {

using slices::Declined;

class FilteredSolution final : public Solution {
 public:
  FilteredSolution(Machine& machine, slices::ProgramView& program, const slices::TraceOptions& options)
      : machine_(machine), tracer_(machine, program, options) {}

  slices::Tracer& GetTracer() { return tracer_; }

  void Solve(const slices::Query& query, slices::Attempt& attempt) {
    std::optional<Chain> chain;
    tracer_.FindRecursions(query.goal);
    tracer_.UntilSettled([&] { chain.emplace(tracer_, query.goal, slices::Graph::Tapes::kWhileSmall); });
    slices::RequireEnoughWork(machine_, chain->StepCount());
    Stages stages(machine_, false);
    chain->LayOut(stages);
    answer_ = chain->Answer();
    if (query.hindsight.IsNone()) {
      SquareRootFilter filter(false);
      last_ = chain->Filter(filter, [&] { machine_.Poll(); });
    } else {
      Smooth(*chain, query);
    }
    last_.RequirePrecision();
    RequireJointDensity();
    tracer_.NoteReads();
    attempt.slice_count = chain->StepCount();
    constexpr size_t kEdgesAsDearAsStep = 100;
    attempt.edge_count = kEdgesAsDearAsStep * chain->StepCount();
    attempt.NoteDestination(machine_, chain->Destination());
  }

  GoalValues ValuesOf(size_t /*goal*/, const std::vector<bool>& is_named) override {
    GoalValues values{.answers = {}, .mass = Probability::FromLog(last_.log_likelihood)};
    values.order = static_cast<int32_t>(last_.observation_count);
    Instances& rows = values.answers;
    rows.bindings = ListItems(machine_.GetTerms(), answer_);
    rows.count = 1;
    rows.width = rows.bindings.size();
    rows.masses = {values.mass};
    rows.orders = {values.order};
    rows.mixtures = {MixtureOf(rows.bindings, is_named)};
    return values;
  }

  Instances HindsightOf(size_t /*goal*/, const SubgoalPattern& /*pattern*/) override { return std::move(subgoals_); }

 private:
  void Smooth(Chain& chain, const slices::Query& query) {
    Terms& terms = machine_.GetTerms();
    slices::MarkedSubgoals marked(terms, tracer_.Holes(), query.subgoals->Variables().size(), chain.StepCount());
    SquareRootFilter filter(true);
    const auto add = [&](const LinearStep::Group& group, const slices::Word* words, std::span<const double> mean,
                         std::span<const double> covariance) {
      marked.AddReals(*group.mark, words, {1, mean, covariance}, machine_.component_limit.value);
    };
    last_ = chain.Smooth(filter, add, [&] { machine_.Poll(); });
    if (filter.IsSmootherInDoubt()) throw Declined("later data make a state far narrower than a filter has it");
    subgoals_ = std::move(marked).Finish();
  }

  // If the answer's variables have none, tabling says whether those that are asked for have.
  void RequireJointDensity() const {
    Loadings root = last_.root;
    for (size_t row = 0; row < last_.mean.size(); ++row) {
      const double deviation = std::sqrt(last_.root.Product(row, row));
      const double own = row < root.Columns() ? std::abs(root.Reflect(row, row, row)) : 0;
      if (!(own > 1e-7 * deviation) || !std::isfinite(last_.mean[row])) {
        throw Declined("its answer has a real variable that the others fix: leave the state out of the query");
      }
    }
  }

  FlatMixture MixtureOf(std::span<const Cell> bindings, const std::vector<bool>& is_named) const {
    const Trial trial(machine_.GetTerms());
    Thawer thawer(machine_.GetTerms());
    for (size_t column = 0; column < is_named.size(); ++column) {
      if (is_named[column]) thawer.Thaw(bindings[column]);
    }
    std::vector<double> mean;
    std::vector<double> covariance;
    for (size_t i = 0; i < thawer.Reals().size(); ++i) {
      if (thawer.Reals()[i].IsNone()) continue;
      mean.push_back(last_.mean[i]);
      for (size_t j = 0; j < thawer.Reals().size(); ++j) {
        if (!thawer.Reals()[j].IsNone()) covariance.push_back(last_.root.Product(i, j));
      }
    }
    FlatMixture mixture;
    if (!mean.empty()) mixture.Add({1, mean, covariance});
    return mixture;
  }

  Machine& machine_;
  slices::Tracer tracer_;
  Cell answer_{};
  Estimate last_;
  Instances subgoals_;
};

}  // namespace

std::unique_ptr<Solution> SolveQuery(Machine& machine, slices::ProgramView& program, const slices::Query& query,
                                     slices::Attempt& attempt) {
  Terms& terms = machine.GetTerms();
  slices::TraceOptions options = slices::OptionsFor(terms, query.semiring);
  options.keeps_reals = true;
  if (!query.hindsight.IsNone()) {
    if (query.subgoals == nullptr) return nullptr;
    options.watched = slices::WatchedTerm(terms, *query.subgoals);
  }
  auto solution = std::make_unique<FilteredSolution>(machine, program, options);
  const bool has_run = slices::Try(machine, attempt, [&] { solution->Solve(query, attempt); });
  attempt.work += solution->GetTracer().Work();
  return has_run ? std::move(solution) : nullptr;
}

}  // namespace pvm::filter
