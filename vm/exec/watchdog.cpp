#include "vm/exec/watchdog.h"

#include <absl/strings/str_format.h>
#include <unistd.h>

#include <algorithm>
#include <cinttypes>
#include <cstdio>
#include <memory>

#include "vm/terms/exceptions.h"

namespace pvm {
namespace {

constexpr auto kPeriod = std::chrono::milliseconds(10);
constexpr int kPeriodsUntilUnresponsive = 100;

// The number that `format` finds at the start of a file, or 0.
uint64_t ReadNumber(const char* path, const char* format) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path, "re"), std::fclose);
  uint64_t number = 0;
  return file && std::fscanf(file.get(), format, &number) == 1 ? number : 0;
}

uint64_t ResidentBytes() { return ReadNumber("/proc/self/statm", "%*u %" SCNu64) * sysconf(_SC_PAGESIZE); }

uint64_t DefaultMemoryLimit() {
  uint64_t bytes = static_cast<uint64_t>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGESIZE);
  for (const char* path : {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (const uint64_t container = ReadNumber(path, "%" SCNu64); container != 0) bytes = std::min(bytes, container);
  }
  return bytes / 4 * 3;
}

}  // namespace

Watchdog::~Watchdog() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  thread_.join();
}

void Watchdog::SetLimits(Limits limits) {
  {
    const std::lock_guard lock(mutex_);
    limits_ = std::move(limits);
    start_ = Clock::now();
    alarm_ = Alarm::kNone;
  }
  Start();
}

void Watchdog::Start() {
  if (!thread_.joinable()) thread_ = std::thread([this] { Watch(); });
}

void Watchdog::Raise(Alarm alarm) {
  alarm_ = alarm;
  stop_at_ = nullptr;
}

void Watchdog::StopNextAt(const Cell* heap_level) {
  stop_at_ = heap_level;
  if (alarm_ != Alarm::kNone) stop_at_ = nullptr;
}

Watchdog::Alarm Watchdog::PassedLimit() const {
  const std::chrono::duration<double> elapsed = Clock::now() - start_;
  if (limits_.seconds > 0 && elapsed.count() > limits_.seconds) return Alarm::kTime;
  return limits_.memory_bytes != 0 && ResidentBytes() > limits_.memory_bytes ? Alarm::kMemory : Alarm::kNone;
}

std::string Watchdog::Describe(Alarm alarm) const {
  if (alarm == Alarm::kTime) return absl::StrFormat("time limit of %g s reached", limits_.seconds);
  return absl::StrFormat("memory limit of %d MB reached", limits_.memory_bytes >> 20);
}

void Watchdog::ThrowAlarm(const std::string& where) {
  const std::lock_guard lock(mutex_);
  if (alarm_.exchange(Alarm::kNone) == Alarm::kInterrupt) throw Interrupted();
  const Alarm passed = PassedLimit();
  if (passed == Alarm::kNone) return;
  throw LimitError(Describe(passed) + where + "; raise it with " +
                   (passed == Alarm::kTime ? "--timeout" : "--max-memory"));
}

void Watchdog::Watch() {
  std::unique_lock lock(mutex_);
  int periods_unanswered = 0;
  while (!wake_.wait_for(lock, kPeriod, [this] { return stopping_; })) {
    if (limits_.memory_bytes == 0) limits_.memory_bytes = DefaultMemoryLimit();
    const Alarm passed = PassedLimit();
    periods_unanswered = passed != Alarm::kNone && IsAlarmed() ? periods_unanswered + 1 : 0;
    if (passed != Alarm::kNone && !IsAlarmed()) Raise(passed);
    if (periods_unanswered == kPeriodsUntilUnresponsive && limits_.on_unresponsive) {
      limits_.on_unresponsive(Describe(passed));
    }
  }
}

}  // namespace pvm
