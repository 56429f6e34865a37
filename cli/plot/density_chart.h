// Charts the density of one real variable that is a mixture.
#pragma once

#include <span>
#include <string>
#include <variant>

#include "cli/plot/chart.h"

namespace pvm {

struct DensityComponent {
  struct Normal {
    double mean = 0;
    double variance = 1;  // zero for a point mass
  };
  struct Gamma {
    double shape = 1;
    double scale = 1;  // negative for a mirrored one
    double shift = 0;
  };

  double weight = 1;
  std::variant<Normal, Gamma> family;
};

// The mixture's density and, if it has several components, the heaviest of them.
XyChart DensityChart(std::string title, std::string variable, std::span<const DensityComponent> components);

}  // namespace pvm
