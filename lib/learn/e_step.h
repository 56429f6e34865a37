// The expectation step: the likelihood of the examples and their posterior statistics, on all threads.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "lib/learn/workers.h"
#include "semirings/interface/example_set.h"

namespace pvm::em {

class EStep {
 public:
  using Sets = std::span<const std::unique_ptr<ExampleSet>>;

  EStep(Sets sets, size_t threads);

  void Run(const Parameters& parameters, Tally& tally);
  // See ExampleSet.
  void CountObservations(const Parameters& parameters, Tally& tally) const;
  size_t EdgeCount() const;

 private:
  Sets sets_;
  std::vector<std::pair<ExampleSet*, size_t>> tasks_;
  Workers workers_;
};

}  // namespace pvm::em
