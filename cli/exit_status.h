// What the process tells its parent.
#pragma once

namespace pvm {

enum ExitStatus : int { kDone = 0, kFault = 1, kWrongUsage = 2, kLimitReached = 3, kInterrupted = 130 };

}  // namespace pvm
