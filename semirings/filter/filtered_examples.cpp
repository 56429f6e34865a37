#include "semirings/filter/filtered_examples.h"

#include <algorithm>
#include <cmath>
#include <deque>
#include <iterator>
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
      : machine_(machine), program_(program), tracer_(machine, program, options) {}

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
    const bool has_regressions =
        std::ranges::any_of(stages_->All(), [](const Stage& stage) { return !stage.step.regressions.empty(); });
    for (Task& task : tasks_) task.smooths_states = has_regressions;
    attempt.slice_count = step_count_;
  }

  void Finish(std::vector<ChoiceId>& choices) override { choices.insert(choices.end(), used_.begin(), used_.end()); }
  size_t TaskCount() const override { return tasks_.size(); }
  size_t EdgeCount() const override { return step_count_; }

  void Prepare(const em::Parameters& parameters, size_t worker_count) override {
    AsModelError([&] { stages_->Weigh(parameters); });
    parameters_ = parameters;
    learned_.clear();
    std::ranges::remove_copy_if(used_, std::back_inserter(learned_), [&](ChoiceId id) { return program_.IsFixed(id); });
    if (workers_.size() < worker_count) workers_.resize(worker_count);
  }

  void Run(size_t index, size_t worker) override {
    Task& task = tasks_[index];
    task.tally.Reset(parameters_);
    for (size_t example = task.first_example; example < task.end_example; ++example) {
      AsModelError([&] { RunExample(example, workers_[worker], task); });
    }
    if (task.smooths_states || KeepsDigits(task.tally)) return;
    task.smooths_states = true;
    Run(index, worker);
  }

  void AddTo(em::Tally& tally) const override {
    for (const Task& task : tasks_) tally.Add(task.tally);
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
    bool smooths_states = false;  // since a regressor is one, or smoothing only the draws has lost digits
  };
  struct Worker {
    SquareRootFilter filter{false};
    DrawSmoother draw_smoother;
    SquareRootFilter state_smoother{true};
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

  // See DrawSmoother.
  bool KeepsDigits(const em::Tally& tally) const {
    constexpr double kLeastShareOfPrior = 1e-4;
    const auto is_finite = [](const em::Draws& draws) {
      return std::ranges::all_of(draws.scatter, [](double entry) { return std::isfinite(entry); });
    };
    return std::ranges::all_of(tally.draws, is_finite) && std::ranges::all_of(learned_, [&](ChoiceId choice) {
             const em::Draws& draws = tally.draws[em::IndexOf(choice)];
             const size_t size = draws.weight == 0 ? 0 : draws.mean.size();
             for (size_t i = 0; i < size; ++i) {
               const double prior = parameters_.distributions[em::IndexOf(choice)].parameters[size + i * (size + 1)];
               if (draws.scatter[i * (size + 1)] < kLeastShareOfPrior * draws.weight * prior) return false;
             }
             return true;
           });
  }

  void RunExample(size_t index, Worker& worker, Task& task) {
    em::Tally& tally = task.tally;
    auto& [chain, count] = examples_[index];
    std::vector<double> scatter;
    const auto add = [&, weight = count](const LinearStep::Group& group, const slices::Word* /*words*/,
                                         std::span<const double> mean, std::span<const double> covariance) {
      scatter.assign(covariance.begin(), covariance.end());
      for (double& entry : scatter) entry *= weight;
      tally.draws[em::IndexOf(group.choice)].Add(weight, mean, scatter);
    };
    const Estimate last = task.smooths_states ? chain.Smooth(worker.state_smoother, add, [] {})
                                              : chain.SmoothDraws(worker.filter, worker.draw_smoother, add);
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
  slices::ProgramView& program_;
  slices::Tracer tracer_;
  std::optional<Stages> stages_;
  std::deque<Example> examples_;
  std::vector<Task> tasks_;
  size_t step_count_ = 0;
  std::set<ChoiceId> used_;
  std::vector<ChoiceId> learned_;  // among those
  em::Parameters parameters_;
  std::deque<Worker> workers_;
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
