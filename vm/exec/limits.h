// How much a run may take. The watchdog enforces it.
#pragma once

#include <cstddef>
#include <functional>
#include <string>

namespace pvm {

struct Limits {
  size_t memory_bytes = 0;  // of the whole process; 0 for three quarters of the machine's
  double seconds = 0;       // from the time of SetLimits; 0 for none
  // Called on another thread if a limit was passed and the machine, busy in a library, has not stopped in a second.
  std::function<void(const std::string& message)> on_unresponsive;
};

}  // namespace pvm
