// The maximisation step for discrete switches or for clauses with t annotations, and all else that changes or scores
// their probabilities.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "lib/api/options.h"
#include "lib/learn/chart.h"
#include "semirings/interface/parameters.h"

namespace pvm {
class Machine;
class Program;
class Random;
}  // namespace pvm

namespace pvm::em {

class DiscreteStep {
 public:
  // Learns those of the switches that are discrete and not fixed.
  DiscreteStep(Program& program, std::span<const ChoiceId> switches, const LearnOptions& options);
  // The learnable heads of a clause and "none" share what its fixed heads leave.
  DiscreteStep(Machine& machine, std::span<const ChoiceId> clauses, double pseudo_count);

  std::vector<ChoiceId> Learned() const;
  size_t FreeParameterCount() const;
  // The logarithm of the prior that the pseudo-counts stand for, but for a constant. Under variational Bayes it is
  // minus the divergence from that prior, which turns the log-likelihood into the free energy.
  double LogPrior(const Parameters& parameters) const;

  // If it `keeps_clause_starts`, it draws only the heads that have none.
  void Randomise(Parameters& parameters, Random& random, bool keeps_clause_starts) const;
  // Makes the parameters those of greatest posterior density given the tally. A choice with no expected count keeps
  // its own.
  void Run(Parameters& parameters, const Tally& tally) const;
  void AddTo(Chart& chart) const;
  // After variational Bayes: makes the probabilities the means of the posteriors.
  void TakeMeans(Parameters& parameters) const;

 private:
  bool is_variational_ = false;
  bool fits_clauses_ = false;
  std::vector<Simplex> simplices_;
  std::vector<Simplex> unfitted_;  // by clause: the heads that have no start, with the share that the others leave
};

}  // namespace pvm::em
