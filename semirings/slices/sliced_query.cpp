#include "semirings/slices/sliced_query.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "semirings/slices/chart/charts.h"
#include "semirings/slices/choice_names.h"
#include "semirings/slices/marked_subgoals.h"
#include "semirings/slices/replay/passes.h"
#include "vm/base/optimisations.h"
#include "vm/terms/walk.h"

namespace pvm::slices {
namespace {

class SlicedSolution final : public Solution {
 public:
  SlicedSolution(Machine& machine, ProgramView& program, const TraceOptions& options)
      : machine_(machine), tracer_(machine, program, options) {}

  Tracer& GetTracer() { return tracer_; }

  void Solve(Cell goal, Algebra algebra, bool takes_charts, Attempt& attempt) {
    tracer_.UntilSettled([&] {
      graph_.emplace(tracer_, Graph::Tapes::kWhileSmall, takes_charts ? std::make_unique<Charts>(tracer_) : nullptr);
      root_ = graph_->Add(goal);
    });
    graph_->Close();
    RequireEnoughWork(machine_, graph_->ChainWork() + graph_->OtherWork());
    steps_.emplace(tracer_).Weigh({algebra, machine_.GetChoices(), em::Parameters::Of(machine_.GetChoices())});
    passes_.emplace(*steps_).Inside(*graph_, [&] { machine_.Poll(); });
    ListAnswers(VariablesOf(machine_.GetTerms(), goal).size(), algebra);
    tracer_.NoteReads();
    attempt.slice_count = graph_->SliceCount();
    attempt.edge_count = graph_->ChainWork() + graph_->OtherWork();
    attempt.NoteDestination(machine_, graph_->Destination());
  }

  GoalValues ValuesOf(size_t /*goal*/, const std::vector<bool>& /*is_named*/) override { return values_; }

  Instances HindsightOf(size_t /*goal*/, const SubgoalPattern& pattern) override {
    MarkedSubgoals subgoals(machine_.GetTerms(), tracer_.Holes(), pattern, graph_->SliceCount());
    if (steps_->GetWeights().GetAlgebra() != Algebra::kSumProduct && !lanes_.empty()) {
      const std::vector<Probability>& masses = values_.answers.masses;
      const auto answer = static_cast<size_t>(std::max_element(masses.begin(), masses.end()) - masses.begin());
      explained_.emplace(answer, Explain(answer, &subgoals));
      return std::move(subgoals).Finish();
    }
    for (size_t row = 0; row < lanes_.size(); ++row) {
      if (!IsOutweighed(row)) passes_->Use(root_, lanes_[row], values_.answers.masses[row] / values_.mass);
    }
    passes_->Outside(subgoals, [&] { machine_.Poll(); });
    return std::move(subgoals).Finish();
  }

  BestDerivations BestOf(size_t /*goal*/, size_t answer, size_t /*count*/) override {
    if (!explained_ || explained_->first != answer) return Explain(answer, nullptr);
    return std::move(std::exchange(explained_, std::nullopt)->second);
  }

 private:
  BestDerivations Explain(size_t answer, MarkedSubgoals* subgoals) {
    BestDerivations best;
    ChoiceNames names(machine_, tracer_.Holes(), steps_->GetWeights(), best.choices);
    const bool names_choices = subgoals == nullptr || tracer_.Options().names_trials;
    const auto number = [&](const Step& step, const Item& item, const Word* observed) {
      if (subgoals != nullptr && item.kind == Item::Kind::kFeature &&
          step.features[item.id].kind == Feature::Kind::kMark)
        subgoals->AddFeature(step.features[item.id], observed, Probability::One());
      return names_choices ? names.NumberOf(step, item, observed) : kNone;
    };
    best.paths.push_back({values_.answers.masses[answer], passes_->Best(root_, lanes_[answer], number)});
    return best;
  }

  bool IsOutweighed(size_t row) const {
    return !values_.answers.orders.empty() && values_.answers.orders[row] != values_.order;
  }

  void ListAnswers(size_t width, Algebra algebra) {
    const Node& root = (*graph_)[root_];
    const std::vector<Cell>& answers = root.shape->calls.front()->answers;
    Instances& rows = values_.answers;
    rows.width = width;
    std::vector<uint32_t> lanes;
    for (uint32_t lane = 0; lane < answers.size(); ++lane) {
      if (passes_->ValueOf(root_, lane).IsZero()) continue;
      lanes.push_back(lane);
      rows.masses.push_back(passes_->ValueOf(root_, lane));
      for (Cell rest = answers[lane]; rest.IsList(); rest = Arg(rest, 1)) rows.bindings.push_back(Arg(rest, 0));
      if (!tracer_.Options().traits.has_real_variables) continue;
      rows.orders.push_back(graph_->MixedOrders().empty() ? root.order : graph_->MixedOrders()[lane]);
      rows.mixtures.emplace_back();
    }
    rows.count = lanes.size();
    for (const uint32_t row : rows.Sort(machine_.GetTerms())) lanes_.push_back(lanes[row]);
    if (!rows.orders.empty()) values_.order = std::ranges::min(rows.orders);
    for (size_t row = 0; row < rows.count; ++row) {
      if (!IsOutweighed(row)) Plus(algebra, values_.mass, rows.masses[row]);
    }
  }

  Machine& machine_;
  Tracer tracer_;
  std::optional<Graph> graph_;
  NodeId root_ = kEmptyNode;
  std::optional<WeighedSteps> steps_;
  std::optional<Passes> passes_;
  GoalValues values_;
  std::vector<uint32_t> lanes_;                                  // of the root, by row of the answers
  std::optional<std::pair<size_t, BestDerivations>> explained_;  // an answer that hindsight has walked through
};

}  // namespace

std::unique_ptr<Solution> SolveQuery(Machine& machine, ProgramView& program, const Query& query, Attempt& attempt) {
  TraceOptions options = OptionsFor(machine.GetTerms(), query.semiring);
  if (!query.hindsight.IsNone()) options.watched = WatchedTerm(machine.GetTerms(), query.hindsight);
  const Optimisations& optimisations = machine.GetOptimisations();
  const std::optional<Algebra> algebra = AlgebraOf(query.semiring);
  const bool takes_charts = algebra == Algebra::kSumProduct && query.hindsight.IsNone() && optimisations.charts.is_on;
  options.may_parse_spans = takes_charts && optimisations.spans.is_on && !program.HasRealVariables();
  auto solution = std::make_unique<SlicedSolution>(machine, program, options);
  const bool has_run = Try(machine, attempt, [&] {
    const std::span<const Predicate* const> recursions = solution->GetTracer().FindRecursions(query.goal);
    attempt.recursions.assign(recursions.begin(), recursions.end());
    if (recursions.empty()) throw Declined("it has no recursion");
    if (!algebra)
      throw Declined("slices serve the semirings prob, viterbi, poss and gauss, not " +
                     std::string(query.semiring.name));
    if (query.top > 1) throw Declined("slices find only the best derivation: leave out --top");
    solution->Solve(query.goal, *algebra, takes_charts, attempt);
  });
  attempt.work = solution->GetTracer().Work();
  return has_run ? std::move(solution) : nullptr;
}

}  // namespace pvm::slices
