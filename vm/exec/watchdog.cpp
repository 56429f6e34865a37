#include "vm/exec/watchdog.h"

#include <absl/strings/str_format.h>
#include <unistd.h>

#include <memory>
#include <utility>

#include "vm/base/process_memory.h"
#include "vm/terms/exceptions.h"

namespace pvm {
namespace {

constexpr auto kPeriod = std::chrono::milliseconds(10);
constexpr int kPeriodsUntilUnresponsive = 100;
constexpr int kPeriodsUntilEnd = 10;  // at rest: a run of short calls should not start a thread for each
constexpr size_t kStackBytes = size_t{256} << 10;

bool IsFarPast(const MemoryLimit& limit) { return ResidentMemoryBytes() / 3 * 2 > limit.Bytes(); }

}  // namespace

Watchdog::~Watchdog() {
  {
    const std::unique_lock lock = Lock();
    stopping_ = true;
  }
  wake_.notify_one();
  if (thread_) pthread_join(*thread_, nullptr);
}

// A forked child has no copy of the thread, which may have held the mutex or been waiting.
std::unique_lock<std::mutex> Watchdog::Lock() {
  if (thread_ && process_ != getpid()) {
    thread_.reset();
    std::construct_at(&mutex_);
    std::construct_at(&wake_);
  }
  return std::unique_lock(mutex_);
}

void Watchdog::SetLimits(Limits limits) {
  const std::unique_lock lock = Lock();
  limits_ = std::move(limits);
  start_ = Clock::now();
  alarm_ = Alarm::kNone;
}

void Watchdog::Rest() {
  const std::unique_lock lock = Lock();
  is_at_work_ = false;
}

void Watchdog::Wake() {
  const std::unique_lock lock = Lock();
  const bool has_ended = std::exchange(periods_at_rest_, 0) == kPeriodsUntilEnd;
  if (thread_ && has_ended) pthread_join(*std::exchange(thread_, std::nullopt), nullptr);
  if (!thread_) StartThread();
  is_at_work_ = true;
}

// A std::thread would take a stack as large as `ulimit -s`, which counts against `ulimit -v`.
void Watchdog::StartThread() {
  // Its first call allocates. On the new thread that would reserve an arena of 64 MB, which counts too.
  MemoryLimit().Bytes();
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, kStackBytes);
  const auto watch = [](void* watchdog) noexcept -> void* {
    static_cast<Watchdog*>(watchdog)->Watch();
    return nullptr;
  };
  pthread_t thread{};
  const int status = pthread_create(&thread, &attributes, watch, this);
  pthread_attr_destroy(&attributes);
  if (status != 0) throw LimitError("the system's limit on memory or on threads is reached: no thread can start");
  thread_ = thread;
  process_ = getpid();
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
  return ResidentMemoryBytes() > limits_.memory.Bytes() ? Alarm::kMemory : Alarm::kNone;
}

std::string Watchdog::Describe(Alarm alarm) const {
  if (alarm == Alarm::kTime) return absl::StrFormat("time limit of %g s reached", limits_.seconds);
  return limits_.memory.Describe();
}

void Watchdog::ThrowAlarm(const std::string& where) {
  const std::unique_lock lock = Lock();
  if (alarm_.exchange(Alarm::kNone) == Alarm::kInterrupt) throw Interrupted();
  const Alarm passed = PassedLimit();
  if (passed == Alarm::kNone) return;
  throw LimitError(Describe(passed) + where + "; raise it with " +
                   (passed == Alarm::kTime ? "--timeout" : "--max-memory"));
}

void Watchdog::Watch() {
  std::unique_lock lock(mutex_);
  int periods_unanswered = 0;
  bool has_complained = false;
  while (!wake_.wait_for(lock, kPeriod, [this] { return stopping_; })) {
    if (!is_at_work_) {
      if (++periods_at_rest_ == kPeriodsUntilEnd) return;
      continue;
    }
    const Alarm passed = PassedLimit();
    periods_unanswered = passed != Alarm::kNone && IsAlarmed() ? periods_unanswered + 1 : 0;
    if (passed != Alarm::kNone && !IsAlarmed()) Raise(passed);
    if (periods_unanswered == 0) {
      has_complained = false;
    } else if (periods_unanswered >= kPeriodsUntilUnresponsive || IsFarPast(limits_.memory)) {
      if (!std::exchange(has_complained, true) && limits_.on_unresponsive) limits_.on_unresponsive(Describe(passed));
    }
  }
}

}  // namespace pvm
