// Chooses the pictures that --plot draws for a result.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/plot/chart.h"
#include "lib/api/results.h"
#include "lib/engine.h"

namespace pvm {

// For each result its gradients, else its hindsight, else its answers: densities for real variables, and bars for
// values.
std::vector<Chart> ResultCharts(std::span<const QueryResult> results);
// How often each sample was drawn, or histograms of the floats in them if those make them too many to list.
// Those are named after the variables of `query`, unless that is empty.
std::vector<Chart> SampleCharts(std::span<const std::string> samples, Engine& engine, const std::string& query);
// The log-likelihood after each update.
std::vector<Chart> LearningCharts(const LearnResult& result);

}  // namespace pvm
