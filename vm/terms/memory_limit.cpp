#include "vm/terms/memory_limit.h"

#include <algorithm>
#include <utility>

#include "vm/base/process_memory.h"
#include "vm/terms/exceptions.h"

namespace pvm {
namespace {

// Asking the system takes as long as filling some pages, so small claims are added up first.
constexpr size_t kBytesBetweenLooks = size_t{8} << 20;

thread_local const MemoryLimit* limit_of_thread = nullptr;
thread_local size_t bytes_since_look = 0;

}  // namespace

size_t MemoryLimit::Bytes() const {
  if (bytes_ != 0) return host_bytes_ + bytes_;
  static const size_t kAll = MemoryBytesOfProcess();
  return host_bytes_ + (kAll - std::min(kAll, host_bytes_)) / 4 * 3;
}

std::string MemoryLimit::Describe() const {
  return "memory limit of " + std::to_string((Bytes() - host_bytes_) >> 20) + " MB reached";
}

MemoryLimitScope::MemoryLimitScope(const MemoryLimit& limit) : outer_(std::exchange(limit_of_thread, &limit)) {}

MemoryLimitScope::~MemoryLimitScope() { limit_of_thread = outer_; }

size_t MemoryLimitBytes() { return (limit_of_thread != nullptr ? *limit_of_thread : MemoryLimit()).Bytes(); }

void ClaimMemory(size_t bytes) {
  if (limit_of_thread == nullptr) return;
  if (bytes < kBytesBetweenLooks - bytes_since_look) {
    bytes_since_look += bytes;
    return;
  }
  bytes_since_look = 0;
  // A stack or a vector asks for more than it fills at once, and the watchdog should be the first to see it grow.
  const size_t limit = limit_of_thread->Bytes();
  const size_t room = limit - std::min(limit, ResidentMemoryBytes());
  if (bytes > room && bytes - room > std::max(limit / 8, kBytesBetweenLooks)) {
    throw LimitError(limit_of_thread->Describe() + "; raise it with --max-memory");
  }
}

}  // namespace pvm
