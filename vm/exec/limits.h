// What the watchdog is told to watch.
#pragma once

#include <functional>
#include <string>

#include "vm/terms/memory_limit.h"

namespace pvm {

struct Limits {
  MemoryLimit memory;
  double seconds = 0;  // from the time of SetLimits; 0 for none
  // Called on another thread if a limit was passed and the machine, busy in a library, has not stopped in a second, or
  // has taken half as much memory again.
  std::function<void(const std::string& message)> on_unresponsive;
};

}  // namespace pvm
