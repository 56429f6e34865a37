// The updates from one start: EM alone, or quasi-Newton steps between a few of EM's.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "lib/api/options.h"
#include "lib/learn/objective.h"
#include "lib/learn/standard_errors.h"

namespace pvm::em {

struct Run {
  Parameters parameters;
  size_t number = 1;
  std::vector<double> trace = {};
  double score = 0;  // the log-likelihood and the prior
  bool converged = false;
  std::vector<ChoiceId> collapsed = {};
};

class Climber {
 public:
  // `total_count` is that of the examples of all processes.
  Climber(Machine& machine, const LearnOptions& options, const Sharing& sharing, Objective& objective,
          double total_count)
      : machine_(machine), options_(options), sharing_(sharing), objective_(objective), total_count_(total_count) {}

  Run Climb(const Parameters& start, size_t number);
  // Nothing if it is stopped.
  std::optional<StandardErrors> ErrorsOf(const Run& run);

  // By the callback, an interrupt or a limit.
  bool WasStopped() const { return was_stopped_; }
  const std::string& LimitReached() const { return limit_reached_; }

 private:
  double Rounding(const Run& run) const;
  void Record(Run& run) const;
  void Update(Run& run, const Parameters& start);
  bool TakeQuasiNewtonSteps(Run& run, const Parameters& start);
  bool GoesOn(const Run& run);
  bool Stops(bool is_asked_to);

  Machine& machine_;
  const LearnOptions& options_;
  const Sharing& sharing_;
  Objective& objective_;
  double total_count_;
  bool has_fallen_ = false;  // in this run
  bool was_stopped_ = false;
  std::string limit_reached_;
};

}  // namespace pvm::em
