#include "vm/base/process_memory.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdio>
#include <fstream>
#include <string>

namespace pvm {

// It allocates nothing, since it is asked when memory is short.
size_t ResidentMemoryBytes() {
  std::array<char, 64> text{};
  const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
  if (file < 0) return 0;
  size_t pages = 0;
  if (read(file, text.data(), text.size() - 1) > 0) std::sscanf(text.data(), "%*u %zu", &pages);
  close(file);
  return pages * sysconf(_SC_PAGESIZE);
}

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

size_t MemoryBytesOfProcess(const std::string& root) {
  size_t least = static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  // In a container the group's own folder may be mounted as the top one, so that is read even if no other is there.
  const auto read_upwards = [&](const std::string& top, std::string group, const char* file) {
    for (;; group.resize(group.rfind('/'))) {
      size_t bytes = 0;
      if (std::ifstream((root + top).append(group).append(file)) >> bytes) least = std::min(least, bytes);
      if (!group.starts_with('/')) return;
    }
  };
  std::ifstream groups(root + "/proc/self/cgroup");
  std::string number;
  std::string controllers;
  std::string group;
  while (std::getline(groups, number, ':') && std::getline(groups, controllers, ':') && std::getline(groups, group)) {
    if (controllers.empty()) {
      read_upwards("/sys/fs/cgroup", group, "/memory.max");
    } else if (("," + controllers + ",").find(",memory,") != std::string::npos) {
      read_upwards("/sys/fs/cgroup/memory", group, "/memory.limit_in_bytes");
    }
  }
  return least;
}

}  // namespace pvm
