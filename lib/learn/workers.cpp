#include "lib/learn/workers.h"

#include <system_error>
#include <utility>

namespace pvm::em {

Workers::Workers(size_t count) {
  threads_.reserve(count);
  for (size_t worker = 1; worker < count; ++worker) {
    try {
      threads_.emplace_back(&Workers::Serve, this, worker);
    } catch (const std::system_error&) {
      break;  // fewer threads give the same result
    }
  }
}

Workers::~Workers() {
  {
    const std::lock_guard lock(mutex_);
    is_ending_ = true;
  }
  has_work_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Workers::Run(size_t task_count, const Task& task) {
  std::unique_lock lock(mutex_);
  task_ = &task;
  task_count_ = task_count;
  next_task_ = 0;
  has_work_.notify_all();
  TakeTasks(lock, 0);
  is_done_.wait(lock, [&] { return running_ == 0; });
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Workers::Serve(size_t worker) {
  std::unique_lock lock(mutex_);
  while (!is_ending_) {
    TakeTasks(lock, worker);
    has_work_.wait(lock, [&] { return is_ending_ || next_task_ < task_count_; });
  }
}

void Workers::TakeTasks(std::unique_lock<std::mutex>& lock, size_t worker) {
  while (next_task_ < task_count_) {
    const size_t number = next_task_++;
    ++running_;
    lock.unlock();
    std::exception_ptr thrown;
    try {
      (*task_)(number, worker);
    } catch (...) {
      thrown = std::current_exception();
    }
    lock.lock();
    --running_;
    if (thrown && (!failure_ || number < failed_task_)) {
      failure_ = thrown;
      failed_task_ = number;
    }
  }
  if (running_ == 0) is_done_.notify_one();
}

}  // namespace pvm::em
