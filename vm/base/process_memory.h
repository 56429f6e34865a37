// How much memory the process uses, and how much there is for it.
#pragma once

#include <cstddef>
#include <string>

namespace pvm {

// What it holds now, and the most that it has held at once; 0 if the system does not say.
size_t ResidentMemoryBytes();
size_t PeakMemoryBytes();

// The machine's memory, or the tightest limit of the process's control group and those above it.
// The files of the system are looked for under `root`.
size_t MemoryBytesOfProcess(const std::string& root = "");

}  // namespace pvm
