#include "lib/learn/e_step.h"

#include <algorithm>
#include <thread>

namespace pvm::em {
namespace {

std::vector<std::pair<ExampleSet*, size_t>> TasksOf(EStep::Sets sets) {
  std::vector<std::pair<ExampleSet*, size_t>> tasks;
  for (const auto& set : sets) {
    for (size_t task = 0; task < set->TaskCount(); ++task) tasks.emplace_back(set.get(), task);
  }
  return tasks;
}

}  // namespace

EStep::EStep(Sets sets, size_t threads)
    : sets_(sets),
      tasks_(TasksOf(sets)),
      workers_(std::min<size_t>(threads != 0 ? threads : std::thread::hardware_concurrency(), tasks_.size())) {}

void EStep::Run(const Parameters& parameters, Tally& tally) {
  for (const auto& set : sets_) set->Prepare(parameters, workers_.Count());
  workers_.Run(tasks_.size(),
               [&](size_t task, size_t worker) { tasks_[task].first->Run(tasks_[task].second, worker); });
  tally.Reset(parameters);
  for (const auto& set : sets_) set->AddTo(tally);
}

void EStep::CountObservations(const Parameters& parameters, Tally& tally) const {
  tally.Reset(parameters);
  for (const auto& set : sets_) set->AddObservationsTo(tally);
}

size_t EStep::EdgeCount() const {
  size_t count = 0;
  for (const auto& set : sets_) count += set->EdgeCount();
  return count;
}

}  // namespace pvm::em
