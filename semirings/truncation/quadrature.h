// Integrals over one standard normal variable of a probability that is log-concave in it, with moments alongside.
#pragma once

#include <absl/container/inlined_vector.h>

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

namespace pvm {

// The probability of an event, and the moments of some variables given it.
struct EventMoments {
  explicit EventMoments(size_t size) : mean(size), covariance(size * size) {}

  // Adds to each variable its slope times an independent one with this mean and variance.
  void AddVariable(std::span<const double> slopes, double added_mean, double added_variance);

  double log_mass = 0;
  absl::InlinedVector<double, 3> mean;
  absl::InlinedVector<double, 9> covariance;  // by rows
};

// Where an integrand bends sharply, within about `width`; at a kink that is 0.
struct Bend {
  double at;
  double width;
};

// `given` must have a mass above zero everywhere between the bounds. Throws LimitError if it does not converge.
EventMoments IntegrateOverNormal(double low, double high, std::span<const Bend> bends, size_t size,
                                 const std::function<EventMoments(double)>& given);

}  // namespace pvm
