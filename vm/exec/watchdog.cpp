#include "vm/exec/watchdog.h"

#include <absl/strings/str_format.h>

#include <utility>

#include "vm/base/process_memory.h"
#include "vm/terms/exceptions.h"

namespace pvm {
namespace {

constexpr auto kPeriod = std::chrono::milliseconds(10);
constexpr int kPeriodsUntilUnresponsive = 100;
constexpr size_t kStackBytes = size_t{256} << 10;

bool IsFarPast(const MemoryLimit& limit) { return ResidentMemoryBytes() / 3 * 2 > limit.Bytes(); }

}  // namespace

Watchdog::~Watchdog() {
  if (!thread_) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  pthread_join(*thread_, nullptr);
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

// A std::thread would take a stack as large as `ulimit -s`, which counts against `ulimit -v`.
void Watchdog::Start() {
  if (thread_) return;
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
  bool has_complained = false;
  while (!wake_.wait_for(lock, kPeriod, [this] { return stopping_; })) {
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
