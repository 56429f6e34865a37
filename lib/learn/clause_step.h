// The maximisation step for clauses with t annotations. Their learnable heads and "none" share what fixed heads leave.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "lib/learn/chart.h"
#include "semirings/interface/parameters.h"

namespace pvm {
class Machine;
class Random;
}  // namespace pvm

namespace pvm::em {

class ClauseStep {
 public:
  ClauseStep(Machine& machine, std::span<const ChoiceId> clauses, double pseudo_count);

  size_t FreeParameterCount() const;
  double LogPrior(const Parameters& parameters) const;
  // If it `keeps_starts`, it draws only the heads that have none.
  void Randomise(Parameters& parameters, Random& random, bool keeps_starts) const;
  // A clause with no expected count keeps its probabilities.
  void Run(Parameters& parameters, const Tally& tally) const;
  void AddTo(Chart& chart) const;

 private:
  struct Clause {
    ChoiceId choice;
    size_t first_outcome;
    size_t head_count;
    std::vector<size_t> learned = {};   // outcomes
    std::vector<size_t> unfitted = {};  // those among them that have no start
    double share = 1;                   // that the fixed heads leave
    double unfitted_share = 1;          // that all heads with a number leave
    bool learns_none = false;
  };

  std::vector<Clause> clauses_;
  double pseudo_count_;
};

}  // namespace pvm::em
