// The pictures that --plot draws for samples.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/plot/chart.h"
#include "lib/engine.h"

namespace pvm {

// How often each sample was drawn, or histograms of the floats in them if those make them too many to list.
// Those are named after the variables of `query`, unless that is empty.
std::vector<Chart> SampleCharts(std::span<const std::string> samples, Engine& engine, const std::string& query);

}  // namespace pvm
