#include "semirings/filter/filtered_examples.h"

#include <algorithm>
#include <deque>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "semirings/filter/chain.h"
#include "vm/terms/freezer.h"

namespace pvm::filter {
namespace {

class FilteredExamples final : public ExampleSet {
 public:
  FilteredExamples(Machine& machine, slices::ProgramView& program, const slices::TraceOptions& options)
      : machine_(machine), tracer_(machine, program, options) {}

  void Solve(std::span<const slices::CountedGoal> examples, slices::Attempt& attempt) {
    tracer_.UntilSettled([&] { FindChains(examples); });
    slices::RequireEnoughWork(machine_, step_count_);
    stages_.emplace(machine_, true);
    SquareRootFilter filter(false);
    for (Example& example : examples_) {
      example.chain.LayOut(*stages_);
      example.chain.Filter(filter, [&] { machine_.Poll(); }).RequirePrecision();
      for (const std::vector<Segment>& stretch : example.chain.Segments()) {
        for (const Segment& segment : stretch) AddChoices(segment.stage->step);
      }
    }
    attempt.slice_count = step_count_;
  }

  void Finish(std::vector<ChoiceId>& choices) override { choices.insert(choices.end(), used_.begin(), used_.end()); }
  size_t TaskCount() const override { return tasks_.size(); }
  size_t EdgeCount() const override { return step_count_; }

  void Prepare(const em::Parameters& parameters, size_t worker_count) override {
    AsModelError([&] { stages_->Weigh(parameters); });
    for (Task& task : tasks_) task.tally.Reset(parameters);
    while (workers_.size() < worker_count) workers_.emplace_back(true);
  }

  void Run(size_t task, size_t worker) override {
    for (size_t index = tasks_[task].first_example; index < tasks_[task].end_example; ++index) {
      AsModelError([&] { RunExample(index, workers_[worker], tasks_[task].tally); });
    }
  }

  void AddTo(em::Tally& tally) const override {
    for (const Task& task : tasks_) {
      tally.log_likelihood += task.tally.log_likelihood;
      tally.impossible_example = std::min(tally.impossible_example, task.tally.impossible_example);
      for (size_t i = 0; i < task.tally.counts.size(); ++i) tally.counts[i] += task.tally.counts[i];
      for (size_t i = 0; i < task.tally.draws.size(); ++i) tally.draws[i].Add(task.tally.draws[i]);
    }
  }

 private:
  struct Example {
    Example(slices::Tracer& tracer, Cell goal, double times)
        : chain(tracer, goal, slices::Graph::Tapes::kAll), count(times) {}

    Chain chain;
    double count;
  };
  struct Task {
    size_t first_example;
    size_t end_example;
    size_t step_count;
    em::Tally tally;
  };

  // It is too late to decline.
  template <class Work>
  static void AsModelError(Work work) {
    try {
      work();
    } catch (const slices::Declined& declined) {
      throw ModelError(std::string("learning has reached parameters that a filter cannot follow: ") + declined.what());
    }
  }

  void FindChains(std::span<const slices::CountedGoal> examples) {
    constexpr size_t kLeastTaskSteps = 2048;
    constexpr size_t kLeastMeanSteps = 16;
    examples_.clear();
    tasks_.clear();
    step_count_ = 0;
    for (const slices::CountedGoal& example : examples) {
      const Trial trial(machine_.GetTerms());
      const Cell goal = Thaw(machine_.GetTerms(), example.goal);
      tracer_.FindRecursions(goal);
      const size_t steps = examples_.emplace_back(tracer_, goal, example.count).chain.StepCount();
      step_count_ += steps;
      if (step_count_ + kLeastTaskSteps < kLeastMeanSteps * examples_.size()) {
        throw slices::Declined("its examples are so short that tabling is as quick");
      }
      if (tasks_.empty() || tasks_.back().step_count >= kLeastTaskSteps)
        tasks_.push_back({examples_.size() - 1, 0, 0, {}});
      tasks_.back().end_example = examples_.size();
      tasks_.back().step_count += steps;
    }
  }

  void AddChoices(const LinearStep& step) {
    used_.insert(step.draws.begin(), step.draws.end());
    for (const OutcomeId outcome : step.outcomes) used_.insert(machine_.GetChoices()[outcome].choice);
  }

  void RunExample(size_t index, SquareRootFilter& filter, em::Tally& tally) {
    auto& [chain, count] = examples_[index];
    std::vector<double> scatter;
    const auto add = [&, weight = count](const LinearStep::Group& group, const slices::Word* /*words*/,
                                         std::span<const double> mean, std::span<const double> covariance) {
      scatter.assign(covariance.begin(), covariance.end());
      for (double& entry : scatter) entry *= weight;
      tally.draws[em::IndexOf(group.choice)].Add(weight, mean, scatter);
    };
    const Estimate last = chain.Smooth(filter, add, [] {});
    if (last.narrowest_miss < 1e-12 * last.largest_datum)
      throw slices::Declined("a deviation is under 1e-12 of the data");
    tally.log_likelihood += count * last.log_likelihood;
    if (last.log_likelihood == -HUGE_VAL) tally.impossible_example = std::min(tally.impossible_example, index);
    for (const std::vector<Segment>& stretch : chain.Segments()) {
      for (const Segment& segment : stretch) {
        for (const OutcomeId outcome : segment.stage->step.outcomes) {
          tally.counts[em::IndexOf(outcome)] += count * static_cast<double>(segment.count);
        }
      }
    }
  }

  Machine& machine_;
  slices::Tracer tracer_;
  std::optional<Stages> stages_;
  std::deque<Example> examples_;
  std::vector<Task> tasks_;
  size_t step_count_ = 0;
  std::set<ChoiceId> used_;
  std::deque<SquareRootFilter> workers_;
};

}  // namespace

std::unique_ptr<ExampleSet> SolveExamples(Machine& machine, slices::ProgramView& program,
                                          const SemiringProperties& semiring,
                                          std::span<const slices::CountedGoal> examples, slices::Attempt& attempt) {
  slices::TraceOptions options = slices::OptionsFor(machine.GetTerms(), semiring);
  options.keeps_reals = options.takes_zero_outcomes = true;
  auto set = std::make_unique<FilteredExamples>(machine, program, options);
  return slices::Try(machine, attempt, [&] { set->Solve(examples, attempt); }) ? std::move(set) : nullptr;
}

}  // namespace pvm::filter
