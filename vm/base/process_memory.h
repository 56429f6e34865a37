// How much memory the process has used.
#pragma once

#include <cstddef>

namespace pvm {

// The most that it has held at once; 0 if the system does not say.
size_t PeakMemoryBytes();

}  // namespace pvm
