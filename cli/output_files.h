// Sees to it that no output replaces a file that the run reads or writes.
#pragma once

#include <string>
#include <vector>

#include "cli/arguments.h"

namespace pvm {

// These throw UsageError or OutputError. `used` are the files that the engine has read or written so far. A model can
// open more at any time, so an output is checked before the work, and again before it is written.

// Of the files in use, -o may replace only earlier parameters.
void CheckParametersOutput(const Arguments& arguments, const std::vector<std::string>& used);
void CheckPlotOutput(const Arguments& arguments, const std::vector<std::string>& used);

}  // namespace pvm
