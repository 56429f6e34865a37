// A query's answers, or its subgoals in hindsight, as one table for spreadsheets and data frames.
#pragma once

#include <functional>
#include <string_view>

#include "lib/api/columns.h"

namespace pvm {

void WriteCsv(const QueryColumns& result, const std::function<void(std::string_view)>& sink);

}  // namespace pvm
