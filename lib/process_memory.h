// How much memory the process has used.
#pragma once

#include <sys/resource.h>

#include <cstddef>

namespace pvm {

// The most that it has held at once.
inline size_t PeakMemoryBytes() {
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return static_cast<size_t>(usage.ru_maxrss) * 1024;
}

}  // namespace pvm
