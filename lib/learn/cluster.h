// The processes that learn together. Each builds the graphs of its own examples, and all make the same updates from
// the summed statistics. The functions that pass data must be called by all processes, in the same order.
#pragma once

#include <cstddef>
#include <span>
#include <string>

namespace pvm {

class Cluster {
 public:
  virtual ~Cluster() = default;

  virtual size_t Size() const = 0;
  // From 0.
  virtual size_t Rank() const = 0;
  // Replaces each number by its sum over all processes.
  virtual void Sum(std::span<double> numbers) = 0;
  // The texts of all processes, joined in the order of their ranks.
  virtual std::string Concatenate(const std::string& text) = 0;
};

}  // namespace pvm
