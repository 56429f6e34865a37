// The maximisation step for real and integer switches and for coefficients.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "lib/learn/chart.h"
#include "lib/learn/regressions.h"
#include "semirings/families/family.h"
#include "semirings/interface/parameters.h"

namespace pvm {
class Cluster;
class Machine;
class Program;
class Random;
}  // namespace pvm

namespace pvm::em {

class RealStep {
 public:
  // Learns those of the switches that have a family and are not fixed. Throws ModelError if one cannot be held as
  // fix_sw/2 asks.
  RealStep(Program& program, std::span<const ChoiceId> switches, std::span<const ChoiceId> regressions,
           Cluster* cluster);

  std::vector<ChoiceId> Learned() const;
  size_t FreeParameterCount() const;

  void Randomise(Parameters& parameters, const Tally& observations, Random& random) const;
  // Fits the coefficients and the means of their noise at the present variances, and then all else. A switch with no
  // expected count keeps its parameters. Returns the switches whose variance is held at the floor, which `start` sets.
  std::vector<ChoiceId> Run(Parameters& parameters, const Tally& tally, const Parameters& start) const;

  // It holds the switches that have collapsed. This must outlive the chart.
  void AddTo(Chart& chart, std::span<const ChoiceId> collapsed) const;
  // Whether the parameters are finite, and no other variance is below the floor.
  bool AreInRange(const Parameters& parameters, const Parameters& start, std::span<const ChoiceId> collapsed) const;

 private:
  class ChartPart;
  struct Switch {
    ChoiceId choice;
    Held held;
  };

  std::string NameOf(ChoiceId id) const;
  // What its family must hold: the mean of a noise is fitted with the coefficients.
  Held HeldByFamily(const Switch& real) const { return regressions_.IsNoise(real.choice) ? Held::kMean : real.held; }
  bool HasOwnUpdate(const Switch& real) const {
    return real.held != Held::kVariance || !regressions_.IsNoise(real.choice);
  }
  // `pooled` is room for the result.
  Sample SampleOf(const Switch& real, const Parameters& parameters, const Tally& tally, Draws& pooled) const;

  Machine& machine_;
  SumOverProcesses sum_over_processes_;
  std::vector<Switch> switches_;
  std::vector<ChoiceId> coefficients_;
  Regressions regressions_;
};

}  // namespace pvm::em
