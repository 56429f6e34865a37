// What learning maximises: the log-likelihood of the solved examples and the prior, as a function of the parameters.
// All processes of a cluster must make the same calls.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "lib/api/options.h"
#include "lib/learn/chart.h"
#include "lib/learn/discrete_step.h"
#include "lib/learn/examples.h"
#include "lib/learn/real_step.h"
#include "lib/learn/sharing.h"
#include "lib/learn/solved_examples.h"
#include "lib/learn/workers.h"

namespace pvm::em {

class Objective {
 public:
  // `switches` are those that any process uses.
  Objective(Program& program, const LearnOptions& options, const Sharing& sharing, std::span<const Example> examples,
            const SolvedExamples& solved, std::span<const ChoiceId> switches);

  // The switches, coefficients and clauses that are free.
  std::span<const ChoiceId> Learned() const { return learned_; }
  size_t FreeParameterCount() const;
  size_t EdgeCount() const;

  // The expectation step. Throws ModelError if an example is impossible, with advice that suits a start or not.
  void Count(const Parameters& parameters, bool is_start);
  // The same for parameters that are only tried. False where Count would throw.
  bool TryCount(const Parameters& parameters);
  // These read the last count, which must be of the same parameters.
  double LogLikelihood() const { return tally_.log_likelihood; }
  double Score(const Parameters& parameters) const;
  // The maximisation step: see RealStep::Run.
  std::vector<ChoiceId> Maximise(Parameters& parameters, const Parameters& start) const;
  Chart ChartAround(const Parameters& anchor, std::span<const ChoiceId> collapsed, Chart::Purpose purpose) const;
  void Differentiate(const Chart& chart, std::span<const double> at, const Parameters& parameters,
                     std::span<double> gradient) const {
    chart.Differentiate(at, parameters, tally_, gradient);
  }

  bool IsInRange(const Parameters& parameters, const Parameters& start, std::span<const ChoiceId> collapsed) const {
    return real_step_.AreInRange(parameters, start, collapsed);
  }
  Parameters RandomStart(Parameters parameters, bool keeps_clause_starts);
  // After variational Bayes: makes the probabilities the means of the posteriors.
  void TakeMeans(Parameters& parameters) const { discrete_step_.TakeMeans(parameters); }

 private:
  // The statistics of this process's examples, on all threads.
  void CountOwn(const Parameters& parameters);

  Program& program_;
  const Sharing& sharing_;
  std::span<const Example> examples_;
  std::vector<ChoiceId> regressions_;
  std::span<const std::unique_ptr<ExampleSet>> sets_;
  std::vector<std::pair<ExampleSet*, size_t>> tasks_;
  Workers workers_;
  DiscreteStep discrete_step_;
  RealStep real_step_;
  std::vector<ChoiceId> learned_;
  std::vector<ChoiceId> pooled_;  // those and the regressions

  Tally tally_;
  std::optional<Tally> observations_;  // for random starts
};

}  // namespace pvm::em
