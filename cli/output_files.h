// The files of -o and --plot. None replaces a file that the run reads or writes, and none is left half written.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/arguments.h"

namespace pvm {

// Whether the path names a device, a pipe or an open stream, where writing replaces nothing.
bool IsStream(const std::string& path);

// The file holds either all of the old text or all of the new, whatever goes wrong. Follows a symbolic link, and keeps
// the permissions of the old file. A device or a pipe is simply written to. Throws OutputError.
void WriteAtomically(const std::string& path, std::string_view text);

// These throw UsageError or OutputError. `used` are the files that the engine has read or written so far. A model can
// open more at any time, so an output is checked before the work, and again before it is written.

// Of the files in use, -o may replace only earlier parameters.
void CheckParametersOutput(const Arguments& arguments, const std::vector<std::string>& used);
void CheckPlotOutput(const Arguments& arguments, const std::vector<std::string>& used);

}  // namespace pvm
