// Watches the clock and the process's memory from a thread of its own, so that the machine pays for neither.
// It gets attention by lowering the heap level at which the machine next stops to collect.
//
// The thread ends soon after the machine has come to rest, so an idle engine costs nothing, and may be forked.
#pragma once

#include <pthread.h>
#include <sys/types.h>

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
  // It watches from Start until Rest.
  void Start() {
    if (!is_at_work_) Wake();
  }
  void Rest();
  void Interrupt() { Raise(Alarm::kInterrupt); }

  bool IsDue(const Cell* heap_top) const { return heap_top >= stop_at_.load(std::memory_order_relaxed); }
  bool IsAlarmed() const { return alarm_.load(std::memory_order_relaxed) != Alarm::kNone; }
  void StopNextAt(const Cell* heap_level);
  // Throws LimitError, which ends with `where`, or Interrupted. It returns if the limit is no longer passed.
  void ThrowAlarm(const std::string& where);

 private:
  enum class Alarm : uint8_t { kNone, kTime, kMemory, kInterrupt };
  using Clock = std::chrono::steady_clock;

  std::unique_lock<std::mutex> Lock();
  void Wake();
  void StartThread();
  void Raise(Alarm alarm);
  Alarm PassedLimit() const;
  std::string Describe(Alarm alarm) const;
  void Watch();

  std::atomic<const Cell*> stop_at_ = nullptr;
  std::atomic<Alarm> alarm_ = Alarm::kNone;
  std::mutex mutex_;
  std::condition_variable wake_;
  bool stopping_ = false;
  bool is_at_work_ = false;  // only the machine's thread changes it
  int periods_at_rest_ = 0;
  Limits limits_;
  Clock::time_point start_ = Clock::now();
  std::optional<pthread_t> thread_;
  pid_t process_ = 0;  // that started the thread
};

}  // namespace pvm
