#include "vm/base/process_memory.h"

#include <fstream>
#include <string>

namespace pvm {

// getrusage would count the memory of the process that this one was forked from.
size_t PeakMemoryBytes() {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != "VmHWM:") {
  }
  size_t kilobytes = 0;
  status >> kilobytes;
  return kilobytes * 1024;
}

}  // namespace pvm
