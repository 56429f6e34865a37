#include "semirings/slices/sliced_examples.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <deque>
#include <optional>
#include <utility>

#include "semirings/slices/choice_counts.h"
#include "semirings/slices/replay/passes.h"
#include "vm/base/optimisations.h"
#include "vm/terms/freezer.h"

namespace pvm::slices {
namespace {

class SlicedExamples final : public ExampleSet {
 public:
  SlicedExamples(Machine& machine, ProgramView& program, const TraceOptions& options)
      : machine_(machine), choices_(machine.GetChoices()), tracer_(machine, program, options) {}

  void Solve(std::span<const CountedGoal> examples, Attempt& attempt) {
    absl::flat_hash_set<Word> functors;
    for (const CountedGoal& example : examples) {
      const Predicate* const predicate = machine_.GetDatabase().FindDefined(FunctorOf(example.goal));
      if (predicate != nullptr && !functors.insert(predicate->functor.bits).second) continue;
      const auto recursions = tracer_.FindRecursions(Thaw(machine_.GetTerms(), example.goal));
      attempt.recursions.assign(recursions.begin(), recursions.end());
    }
    if (attempt.recursions.empty()) throw Declined("it has no recursion");
    tracer_.UntilSettled([&] { FindGraphs(examples); });
    RequireEnoughWork(machine_, chain_work_ + other_work_);
    steps_.emplace(tracer_);
    FindChoices();
    for (const Task& task : tasks_) attempt.slice_count += task.graph.SliceCount();
  }

  void Finish(std::vector<ChoiceId>& choices) override { choices.insert(choices.end(), used_.begin(), used_.end()); }
  size_t TaskCount() const override { return tasks_.size(); }
  size_t EdgeCount() const override { return chain_work_ + other_work_; }

  void Prepare(const em::Parameters& parameters, size_t worker_count) override {
    steps_->Weigh({Algebra::kSumProduct, choices_, parameters});
    while (workers_.size() < worker_count) workers_.emplace_back(*steps_);
  }

  void Run(size_t task, size_t worker) override { RunTask(tasks_[task], workers_[worker], true); }

  void AddTo(em::Tally& tally) const override {
    for (const Task& task : tasks_) tally.Add(task.tally);
  }

  void AddObservationsTo(em::Tally& tally) const override {
    ChoiceCounts counts(choices_, steps_->GetWeights().GetParameters(), tally);
    const double once = 1;
    for (const Task& task : tasks_) {
      const TapeView tape = task.graph.KeptTape();
      for (const slices::Run& run : tape.runs) {
        for (const Feature& feature : run.step->features) {
          if (feature.kind != Feature::Kind::kDensity) continue;
          counts.AddFeature(feature, UseColumn{run.count, tape.WordsOf(run), run.Width(), &once, 0, 1});
        }
      }
    }
  }

 private:
  struct Root {
    NodeId node;
    size_t example;
    double count;
  };
  struct Task {
    explicit Task(Tracer& tracer) : graph(tracer, Graph::Tapes::kAll) {}

    Graph graph;
    std::vector<Root> roots;
    em::Tally tally;
  };

  void FindGraphs(std::span<const CountedGoal> examples) {
    // Enough to outweigh the tally of a task, and to let its examples share their ends.
    constexpr size_t kLeastTaskSlices = 2048;
    tasks_.clear();
    chain_work_ = other_work_ = 0;
    for (size_t index = 0; index < examples.size();) {
      Task& task = tasks_.emplace_back(tracer_);
      for (; index < examples.size() && task.graph.SliceCount() < kLeastTaskSlices + choices_.OutcomeCount(); ++index) {
        const Trial trial(machine_.GetTerms());
        task.roots.push_back(
            {task.graph.Add(Thaw(machine_.GetTerms(), examples[index].goal)), index, examples[index].count});
        if (!task.graph.MixedOrders().empty())
          throw Declined("the answers of an example observe different numbers of densities");
      }
      task.graph.Close();
      chain_work_ += task.graph.ChainWork();
      other_work_ += task.graph.OtherWork();
      // Learning passes over the graph so often that folding it pays, unless kernels do most of the work.
      if (other_work_ > chain_work_ + machine_.GetOptimisations().sliced_learning_edges) {
        throw Declined("most of its steps have several children, and learning is quicker on their folded tables");
      }
    }
  }

  void RunTask(Task& task, Passes& passes, bool goes_back) {
    const em::Parameters& parameters = steps_->GetWeights().GetParameters();
    task.tally.Reset(parameters);
    passes.Inside(
        task.graph, [] {}, goes_back);
    for (const Root& root : task.roots) {
      const uint32_t lane_count = task.graph[root.node].shape->lane_count;
      Probability value;
      for (uint32_t lane = 0; lane < lane_count; ++lane) value += passes.ValueOf(root.node, lane);
      if (value.IsZero()) task.tally.impossible_example = std::min(task.tally.impossible_example, root.example);
      task.tally.log_likelihood += root.count * value.Log();
      for (uint32_t lane = 0; lane < lane_count; ++lane) {
        const Probability share = passes.ValueOf(root.node, lane);
        if (!share.IsZero()) passes.Use(root.node, lane, Probability(root.count) * share / value);
      }
    }
    ChoiceCounts counts(choices_, parameters, task.tally);
    if (goes_back) passes.Outside(counts, [] {});
  }

  // The steps also hold edges that lead nowhere. A pass in which every outcome is possible finds those that do not.
  void FindChoices() {
    absl::flat_hash_set<ChoiceId> unseen;
    for (const Step& step : tracer_.Steps()) {
      for (const Feature& feature : step.features) unseen.insert(feature.choice);
      for (const Item& item : step.items) {
        if (item.kind == Item::Kind::kOutcome) unseen.insert(choices_[OutcomeId{item.id}].choice);
        if (item.kind == Item::Kind::kUnobserved) unseen.insert(ChoiceId{item.id});
      }
    }
    em::Parameters even = em::Parameters::Of(choices_);
    for (size_t outcome = 0; outcome < even.probabilities.size(); ++outcome) {
      even.probabilities[outcome] =
          1.0 / choices_[choices_[OutcomeId{static_cast<uint32_t>(outcome)}].choice].outcome_count;
    }
    steps_->Weigh({Algebra::kSumProduct, choices_, std::move(even), true});
    Passes passes(*steps_);
    for (Task& task : tasks_) {
      machine_.Poll();
      RunTask(task, passes, !unseen.empty());
      if (task.tally.impossible_example != em::Tally::kNoExample) throw Declined("an example has no derivation");
      absl::erase_if(unseen, [&](ChoiceId id) {
        const auto counts =
            std::span(task.tally.counts).subspan(em::IndexOf(choices_[id].first_outcome), choices_[id].outcome_count);
        const bool is_used = task.tally.draws[em::IndexOf(id)].weight != 0 ||
                             std::ranges::any_of(counts, [](double count) { return count != 0; });
        if (is_used) used_.push_back(id);
        return is_used;
      });
    }
  }

  Machine& machine_;
  const Choices& choices_;
  Tracer tracer_;
  std::deque<Task> tasks_;
  size_t chain_work_ = 0;
  size_t other_work_ = 0;
  std::vector<ChoiceId> used_;
  std::optional<WeighedSteps> steps_;
  std::deque<Passes> workers_;
};

}  // namespace

std::unique_ptr<ExampleSet> SolveExamples(Machine& machine, ProgramView& program, const SemiringProperties& semiring,
                                          std::span<const CountedGoal> examples, Attempt& attempt) {
  TraceOptions options = OptionsFor(machine.GetTerms(), semiring);
  options.takes_zero_outcomes = true;
  auto set = std::make_unique<SlicedExamples>(machine, program, options);
  return Try(machine, attempt, [&] { set->Solve(examples, attempt); }) ? std::move(set) : nullptr;
}

}  // namespace pvm::slices
