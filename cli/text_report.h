// Results as people read them. Numbers have six digits; the JSON has them all.
#pragma once

#include <string>

#include "cli/console.h"
#include "lib/api/results.h"

namespace pvm {

// A probability too small for a double is written from its logarithm.
std::string ValueText(const Value& value);

std::string ResultText(const QueryResult& result, const Palette& palette);
std::string StatisticsText(const Statistics& statistics);

}  // namespace pvm
