#include "lib/learn/climber.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lib/learn/quasi_newton.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm::em {
namespace {

// EM's first updates find the scale of each parameter from any start, which a gradient does not.
constexpr size_t kUpdatesBeforeQuasiNewton = 3;
// While BFGS learns a new direction, a step or two may gain next to nothing.
constexpr size_t kSmallStepsToEnd = 3;

}  // namespace

// Quasi-Newton steps go on until they gain too little. The update of EM after them decides whether the run has
// converged, and otherwise they start afresh around the new parameters, or later if they found nothing.
Run Climber::Climb(const Parameters& start, size_t number) {
  Run run = {start, number};
  has_fallen_ = false;
  if (options_.mode == LearnOptions::Mode::kVariationalBayes) {  // the first posterior counts under the start
    objective_.Count(start, true);
    objective_.Maximise(run.parameters, start);
  }
  objective_.Count(run.parameters, true);
  Record(run);
  const bool is_quasi_newton = options_.mode == LearnOptions::Mode::kQuasiNewton;
  size_t updates_left = kUpdatesBeforeQuasiNewton;
  size_t pause = 1;
  for (bool may_converge = !is_quasi_newton; GoesOn(run);) {
    if (is_quasi_newton && updates_left == 0) {
      const size_t steps_before = run.trace.size();
      if (!TakeQuasiNewtonSteps(run, start)) break;
      updates_left = pause = run.trace.size() == steps_before ? 2 * pause : 1;
      may_converge = true;
    }
    Update(run, start);
    --updates_left;
    if (!may_converge && std::exchange(run.converged, false)) updates_left = 0;
  }
  return run;
}

// A smaller fall of the log-likelihood, relative to its size or to the number of examples, is rounding.
double Climber::Rounding(const Run& run) const { return 1e-11 * (std::abs(run.score) + total_count_); }

void Climber::Record(Run& run) const {
  run.score = objective_.Score(run.parameters);
  run.trace.push_back(options_.mode == LearnOptions::Mode::kVariationalBayes ? run.score : objective_.LogLikelihood());
}

void Climber::Update(Run& run, const Parameters& start) {
  // Under quasi-Newton not even rounding may lower the trace, so such an update is taken back.
  std::optional<Parameters> kept;
  if (options_.mode == LearnOptions::Mode::kQuasiNewton) kept = run.parameters;
  run.collapsed = objective_.Maximise(run.parameters, start);
  objective_.Count(run.parameters, false);
  const double gain = objective_.Score(run.parameters) - run.score;
  run.converged = options_.tolerance > 0 && gain < options_.tolerance;
  const bool falls = gain < -Rounding(run);
  if (falls && !std::exchange(has_fallen_, true) && sharing_.Owns(0)) {
    machine_.Report(Machine::Severity::kWarning,
                    "the log-likelihood fell by " + FloatText(-gain) + " at update " +
                        std::to_string(run.trace.size()) +
                        ": the numbers are losing precision, or the starting probabilities do not sum to exactly 1");
  }
  if (kept && gain < 0 && !falls) {
    run.parameters = std::move(*kept);
    objective_.Count(run.parameters, false);
  }
  Record(run);
}

// False if the run must end. Otherwise the last count is that of its parameters.
bool Climber::TakeQuasiNewtonSteps(Run& run, const Parameters& start) {
  const Parameters anchor = run.parameters;
  const Chart chart = objective_.ChartAround(anchor, run.collapsed, Chart::Purpose::kClimbing);
  std::vector<double> first_gradient(chart.Axes().size());
  objective_.Differentiate(chart, std::vector<double>(first_gradient.size()), anchor, first_gradient);
  double squared_length = 0;
  for (const double slope : first_gradient) squared_length += slope * slope;
  if (squared_length < 1e-5 * Rounding(run)) return true;  // no gain could be seen

  Parameters tried = anchor;
  bool goes_on = true;
  bool is_counted = true;
  size_t small_steps = 0;
  const auto evaluate = [&](std::span<const double> at, std::span<double> gradient) {
    is_counted = false;
    chart.Move(at, tried);
    if (!objective_.IsInRange(tried, start, run.collapsed) || !objective_.TryCount(tried)) return -HUGE_VAL;
    objective_.Differentiate(chart, at, tried, gradient);
    return objective_.Score(tried);
  };
  const auto on_step = [&] {
    const double gain = objective_.Score(tried) - run.score;
    if (!(gain > 0)) return false;
    run.parameters = tried;
    is_counted = true;
    Record(run);
    small_steps = gain < options_.tolerance ? small_steps + 1 : 0;
    goes_on = GoesOn(run);
    // After a gain of rounding, the next line search would only fail, and slowly.
    return goes_on && small_steps < kSmallStepsToEnd && gain > Rounding(run) / 10;
  };
  ClimbByQuasiNewton({evaluate, on_step}, run.score, first_gradient);
  if (goes_on && !is_counted) objective_.Count(run.parameters, false);
  return goes_on;
}

std::optional<StandardErrors> Climber::ErrorsOf(const Run& run) {
  struct Stopped {};
  objective_.Count(run.parameters, false);
  const Chart chart = objective_.ChartAround(run.parameters, run.collapsed, Chart::Purpose::kErrors);
  Parameters tried = run.parameters;
  try {
    return FindStandardErrors(chart, [&](std::span<const double> at, std::span<double> gradient) {
      if (Stops(false)) throw Stopped();
      chart.Move(at, tried);
      if (!objective_.TryCount(tried)) return std::fill(gradient.begin(), gradient.end(), NAN);
      objective_.Differentiate(chart, at, tried, gradient);
    });
  } catch (const Stopped&) {
    return std::nullopt;
  }
}

bool Climber::GoesOn(const Run& run) {
  const size_t iteration = run.trace.size() - 1;
  const bool is_asked_to_stop =
      options_.on_progress && !options_.on_progress({run.number, iteration, run.trace.back()});
  return !Stops(is_asked_to_stop) && !run.converged && iteration < options_.max_iterations;
}

bool Climber::Stops(bool is_asked_to) {
  bool stops = is_asked_to;
  try {
    machine_.Poll();
  } catch (const Interrupted&) {
    if (!options_.stops_on_interrupt) throw;
    stops = true;
  } catch (const LimitError& error) {
    if (!options_.stops_on_limit) throw;
    limit_reached_ = error.what();
    stops = true;
  }
  was_stopped_ = sharing_.AnyOf(stops);
  return was_stopped_;
}

}  // namespace pvm::em
