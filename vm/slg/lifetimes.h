// Discards tables, and gives their memory back.
//
// A discarded table leaves its set at once. But tables share their arenas, and so do a semiring's values, so memory is
// freed only by dropping all tables. That is done outside any evaluation, once the discarded ones hold most of it.
// Their interned keys may still be on the heap, and are freed when the machine next rests.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include "vm/base/optimisations.h"
#include "vm/slg/call_graph.h"
#include "vm/slg/completion_stack.h"

namespace pvm {

class Lifetimes {
 public:
  Lifetimes(State& state, Tables& tables, CallGraph& graph, const CompletionStack& stack)
      : state_(state), tables_(tables), graph_(graph), stack_(stack) {}

  // See Machine::NoteChange.
  void NoteChange(Readers& readers, const std::function<std::string()>& what);
  void NoteAddition(Readers& readers, Cell head, Optimisation& keeping, const std::function<std::string()>& what);
  void DiscardAll();
  // Now and then, discards the sampled tables. A world that is entered again draws the same choices anew.
  void NoteNewWorld();
  // See Machine::Rest.
  void FreeStaleKeys();

 private:
  struct Usage {
    uint64_t made = 0;  // tables, since the machine began
    uint64_t valid = 0;
    size_t bytes = 0;
  };

  void FreeIfMostlyDiscarded(size_t least_tables);
  void FreeAll();

  State& state_;
  Tables& tables_;
  CallGraph& graph_;
  const CompletionStack& stack_;
  uint64_t made_when_freed_ = 0;
  uint64_t made_at_last_world_sweep_ = 0;
  size_t stale_key_bytes_ = 0;
  std::optional<Usage> at_first_change_;  // since they were freed
};

}  // namespace pvm
