// The maximisation step for discrete switches, and all else that changes or scores their parameters.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "lib/api/options.h"
#include "lib/learn/chart.h"
#include "semirings/interface/parameters.h"

namespace pvm {
class Program;
class Random;
}  // namespace pvm

namespace pvm::em {

class MStep {
 public:
  // Learns those of the switches that are discrete and not fixed.
  MStep(Program& program, std::span<const ChoiceId> switches, const LearnOptions& options);

  std::vector<ChoiceId> Learned() const;
  size_t FreeParameterCount() const;
  // The logarithm of the prior that the pseudo-counts stand for, but for a constant. Under variational Bayes it is
  // minus the divergence from that prior, which turns the log-likelihood into the free energy.
  double LogPrior(const Parameters& parameters) const;

  void Randomise(Parameters& parameters, Random& random) const;
  // Makes the parameters those of greatest posterior density given the tally. A switch with no expected count keeps
  // its own.
  void Run(Parameters& parameters, const Tally& tally) const;
  void AddTo(Chart& chart) const;
  // After variational Bayes: makes the probabilities the means of the posteriors.
  void TakeMeans(Parameters& parameters) const;

 private:
  struct Discrete {
    ChoiceId choice;
    size_t first_outcome;
    std::vector<double> pseudo_counts;  // by outcome
  };

  bool is_variational_;
  std::vector<Discrete> discrete_;
};

}  // namespace pvm::em
