// The maximisation step, and all else that changes or scores the parameters of the switches that are learned.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "lib/api/options.h"
#include "semirings/interface/parameters.h"

namespace pvm {
class Machine;
class Program;
class Random;
}  // namespace pvm

namespace pvm::em {

class MStep {
 public:
  // Learns those of the switches that are not fixed.
  MStep(Program& program, std::span<const ChoiceId> switches, const LearnOptions& options);

  std::vector<ChoiceId> Learned() const;
  size_t FreeParameterCount() const;
  // The logarithm of the prior that the pseudo-counts stand for, but for a constant. Under variational Bayes it is
  // minus the divergence from that prior, which turns the log-likelihood into the free energy.
  double LogPrior(const Parameters& parameters) const;

  void Randomise(Parameters& parameters, const Tally& observations, Random& random) const;
  // Makes the parameters those of greatest posterior density given the tally. A switch with no expected count keeps
  // its own. Returns the switches whose variance is held at the floor, which `start` sets.
  std::vector<ChoiceId> Run(Parameters& parameters, const Tally& tally, const Parameters& start) const;
  // After variational Bayes: makes the probabilities the means of the posteriors.
  void TakeMeans(Parameters& parameters) const;

 private:
  struct Discrete {
    ChoiceId choice;
    size_t first_outcome;
    std::vector<double> pseudo_counts;  // by outcome
  };
  struct Real {
    ChoiceId choice;
    bool keeps_mean;
  };

  bool FitReal(const Real& real, Distribution& distribution, const Draws& draws, const Distribution& start) const;

  Machine& machine_;
  bool is_variational_;
  std::vector<Discrete> discrete_;
  std::vector<Real> real_;
};

}  // namespace pvm::em
