// Charts the density of one real variable of a mixture.
#pragma once

#include <cstddef>
#include <string>

#include "cli/plot/chart.h"
#include "lib/api/results.h"

namespace pvm {

// The variable's density and, if it has several components, the heaviest of them.
XyChart DensityChart(const std::string& title, const Mixture& mixture, size_t variable);

}  // namespace pvm
