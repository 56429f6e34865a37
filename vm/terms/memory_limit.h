// The limit on the process's memory. The watchdog sees steady growth, and stops it at a safe point. One large request
// would be far past the limit by then, so it is claimed first.
#pragma once

#include <cstddef>
#include <string>

namespace pvm {

class MemoryLimit {
 public:
  // Zero stands for three quarters of what there is. The bytes of the host come on top.
  explicit MemoryLimit(size_t bytes = 0, size_t host_bytes = 0) : bytes_(bytes), host_bytes_(host_bytes) {}

  // Of the whole process.
  size_t Bytes() const;
  std::string Describe() const;

 private:
  size_t bytes_;
  size_t host_bytes_;
};

// While one lives, its limit holds for the claims of this thread.
class MemoryLimitScope {
 public:
  explicit MemoryLimitScope(const MemoryLimit& limit);
  ~MemoryLimitScope();
  MemoryLimitScope(const MemoryLimitScope&) = delete;
  MemoryLimitScope& operator=(const MemoryLimitScope&) = delete;

 private:
  const MemoryLimit* outer_;
};

// What this thread may claim in all. Without a scope, the default limit.
size_t MemoryLimitBytes();
// Throws LimitError if this many more bytes would take the process well past the limit.
void ClaimMemory(size_t bytes);

}  // namespace pvm
