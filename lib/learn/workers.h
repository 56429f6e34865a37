// Threads that share out numbered tasks. They are started once, as an update may take less than a millisecond.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

namespace pvm::em {

class Workers {
 public:
  using Task = std::function<void(size_t task, size_t worker)>;

  // The calling thread is worker 0. There are fewer than `count` if the system refuses more threads.
  explicit Workers(size_t count);
  ~Workers();

  size_t Count() const { return threads_.size() + 1; }
  // Returns once tasks 0 to `task_count` - 1 are done. If some throw, so does this, with the first one's exception.
  void Run(size_t task_count, const Task& task);

 private:
  void Serve(size_t worker);
  void TakeTasks(std::unique_lock<std::mutex>& lock, size_t worker);

  std::mutex mutex_;  // guards all but the threads
  std::condition_variable has_work_;
  std::condition_variable is_done_;
  const Task* task_ = nullptr;
  size_t task_count_ = 0;
  size_t next_task_ = 0;
  size_t running_ = 0;
  size_t failed_task_ = 0;
  std::exception_ptr failure_;
  bool is_ending_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace pvm::em
