// The standard normal between two bounds. It keeps its relative precision far in a tail and on a narrow interval.
#pragma once

namespace pvm {

struct Slab {
  // Either bound may be infinite. Unless low < high, the mass is zero.
  Slab(double low, double high);

  double log_mass;
  double mean = 0;
  double variance = 0;
};

double StandardNormalLogDensity(double z);

}  // namespace pvm
