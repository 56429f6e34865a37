// The pictures that --plot draws for samples.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/plot/chart.h"

namespace pvm {

// How often each sample was drawn, or histograms of the floats in them if those make them too many to list.
std::vector<Chart> SampleCharts(std::span<const std::string> samples);

}  // namespace pvm
