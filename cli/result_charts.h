// Chooses the pictures that --plot draws for a result.
#pragma once

#include <span>
#include <vector>

#include "cli/plot/chart.h"
#include "lib/api/results.h"

namespace pvm {

// For each result its gradients, else its hindsight, else its answers: densities for real variables, and bars for
// values.
std::vector<Chart> ResultCharts(std::span<const QueryResult> results);
// The log-likelihood after each update.
std::vector<Chart> LearningCharts(const LearnResult& result);

}  // namespace pvm
