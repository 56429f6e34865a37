// What the processes of a cluster tell each other. Each numbers its switches as it meets them, so they agree on the
// switches by name first; after that their statistics line up, and are summed.
#pragma once

#include <span>
#include <vector>

#include "lib/learn/cluster.h"
#include "lib/program/program.h"
#include "semirings/interface/parameters.h"

namespace pvm::em {

class Sharing {
 public:
  // With no cluster, this process is alone.
  Sharing(Program& program, Cluster* cluster) : program_(program), machine_(program.GetMachine()), cluster_(cluster) {}

  // Whether an example is this process's to learn from.
  bool Owns(size_t example) const { return cluster_ == nullptr || example % cluster_->Size() == cluster_->Rank(); }
  // The switches that any process has, in the standard order of their names.
  std::vector<ChoiceId> Unite(std::span<const ChoiceId> switches) const;
  // The same for regressions, whose switches have been united.
  std::vector<ChoiceId> UniteRegressions(std::span<const ChoiceId> regressions) const;
  // Makes the tally that of all processes, for switches that they have agreed on. Points stay where they are.
  void Pool(std::span<const ChoiceId> switches, const Parameters& parameters, Tally& tally) const;
  bool AnyOf(bool vote) const;
  // The first process's value.
  double Leading(double value) const;

 private:
  void PoolCounts(std::span<const ChoiceId> switches, Tally& tally) const;
  void PoolDraws(std::span<Draws* const> all_draws) const;

  Program& program_;
  Machine& machine_;
  Cluster* cluster_;
};

// Into the standard order of their names, and without repeats.
void SortSwitches(Machine& machine, std::vector<ChoiceId>& switches);

}  // namespace pvm::em
