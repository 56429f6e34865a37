// Examples that have been solved once, and now give their expected statistics under any parameters.
//
// The work is cut into tasks that depend on the examples alone, and whose sums are added in order. So no result depends
// on the number of threads.
#pragma once

#include <cstddef>
#include <vector>

#include "semirings/interface/parameters.h"

namespace pvm {

class ExampleSet {
 public:
  virtual ~ExampleSet() = default;

  // Called once, after the last example. Appends the choices that the examples make; one may come twice.
  virtual void Finish(std::vector<ChoiceId>& choices) = 0;
  virtual size_t TaskCount() const = 0;
  // The size of what it keeps, for the user's information.
  virtual size_t EdgeCount() const = 0;

  // One expectation step is these three. Only Run is called on several threads at once, each with a `worker` of its
  // own.
  virtual void Prepare(const em::Parameters& parameters, size_t worker_count) = 0;
  virtual void Run(size_t task, size_t worker) = 0;
  virtual void AddTo(em::Tally& tally) const = 0;

  // For random starts: gives each real switch, as its draws, all the observations that it might explain.
  virtual void AddObservationsTo(em::Tally& /*tally*/) const {}
};

}  // namespace pvm
