// Errors as people read them, and the exit status of each.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "cli/console.h"
#include "lib/api/error.h"

namespace pvm {

enum ExitStatus : int { kDone = 0, kFault = 1, kWrongUsage = 2, kLimitReached = 3, kInterrupted = 130 };

// "error: cause", as a line.
std::string ErrorText(std::string_view cause, const Palette& palette);
// The place and the cause, then the source line with a caret, then the predicate.
std::string FaultText(const Fault& fault, const Palette& palette);

// Returns the exit status of `work`. If that throws, or its output cannot be written, says why on the console.
int ReportingErrors(Console& console, const std::function<int()>& work);

}  // namespace pvm
