// Slices are offered a query, or the examples of a run of learning, before ordinary tabling. They answer or decline.
#pragma once

#include <absl/functional/function_ref.h>

#include <optional>
#include <string>
#include <vector>

#include "semirings/interface/properties.h"
#include "semirings/slices/replay/algebra.h"
#include "semirings/slices/trace/options.h"
#include "vm/machine.h"

namespace pvm::slices {

struct Attempt {
  // `place` is that of Graph::Destination.
  void NoteDestination(Machine& machine, uint64_t place);

  // If there are none, there was nothing to try.
  std::vector<const Predicate*> recursions;
  std::string refusal;        // why they were left to tabling, and what to change
  bool needs_filter = false;  // it was for their real variables
  size_t slice_count = 0;
  size_t edge_count = 0;
  uint64_t work = 0;  // see Tracer::Work
  // The same for two queries that end at the same positions under the same parameters, whose tables would be shared. 0
  // if it is not known.
  uint64_t destination = 0;
};

// Empty for a semiring that slices do not serve.
std::optional<Algebra> AlgebraOf(const SemiringProperties& semiring);
TraceOptions OptionsFor(Terms& terms, const SemiringProperties& semiring);

// Runs `work`. If it declines, or meets an error of the program, the attempt gets a refusal and the result is false:
// tabling will then raise that error, if it is one that a query really reaches.
bool Try(Machine& machine, Attempt& attempt, absl::FunctionRef<void()> work);

// Declines a job that is too small to gain from kernels.
void RequireEnoughWork(Machine& machine, size_t edges);

}  // namespace pvm::slices
