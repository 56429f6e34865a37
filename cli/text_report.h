// Results as people read them. Numbers have six digits; the JSON has them all.
#pragma once

#include <span>
#include <string>

#include "cli/console.h"
#include "lib/api/results.h"

namespace pvm {

// Whether the answers are distributions of one value, as for the steps of a forecast. They are then no alternatives,
// and their shares say nothing.
bool IsForecast(std::span<const QueryAnswer> answers);

std::string ResultText(const QueryResult& result, const Palette& palette);
std::string WorldText(const WorldResult& world, const Palette& palette);
std::string DecisionText(const DecisionResult& decided, const Palette& palette);
std::string StatisticsText(const Statistics& statistics);

}  // namespace pvm
