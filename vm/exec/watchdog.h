// Watches the clock and the process's memory from a thread of its own, so that the machine pays for neither.
// It gets attention by lowering the heap level at which the machine next stops to collect.
#pragma once

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <optional>
#include <string>

#include "vm/exec/limits.h"
#include "vm/terms/cell.h"

namespace pvm {

class Watchdog {
 public:
  Watchdog() = default;
  ~Watchdog();
  Watchdog(const Watchdog&) = delete;
  Watchdog& operator=(const Watchdog&) = delete;

  void SetLimits(Limits limits);
  void Start();
  void Interrupt() { Raise(Alarm::kInterrupt); }

  bool IsDue(const Cell* heap_top) const { return heap_top >= stop_at_.load(std::memory_order_relaxed); }
  bool IsAlarmed() const { return alarm_.load(std::memory_order_relaxed) != Alarm::kNone; }
  void StopNextAt(const Cell* heap_level);
  // Throws LimitError, which ends with `where`, or Interrupted. It returns if the limit is no longer passed.
  void ThrowAlarm(const std::string& where);

 private:
  enum class Alarm : uint8_t { kNone, kTime, kMemory, kInterrupt };
  using Clock = std::chrono::steady_clock;

  void Raise(Alarm alarm);
  Alarm PassedLimit() const;
  std::string Describe(Alarm alarm) const;
  void Watch();

  std::atomic<const Cell*> stop_at_ = nullptr;
  std::atomic<Alarm> alarm_ = Alarm::kNone;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool stopping_ = false;
  Limits limits_;
  Clock::time_point start_ = Clock::now();
  std::optional<pthread_t> thread_;
};

}  // namespace pvm
