// The loops of a dynamic program within one conjunction: a choice of an outcome or an integer, and then tabled calls
// that depend on it. An accelerator runs them (vm/accelerators/summed_loops.cpp).
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "compiler/goal.h"
#include "compiler/variables.h"

namespace pvm {

// A call of a random predicate, and its argument that takes each chosen value in turn.
struct ChosenArgument {
  const Goal* call;
  size_t column;
};

// The last goals are msw(Switch,V), steps that always do the same, and a call with the argument V, which occurs nowhere
// else.
std::optional<ChosenArgument> FindSummedOutcome(std::span<const Goal> goals, const ClauseLayout& layout);

// The first goal is between/3, and its integer is an argument of the next call that is not msw.
std::optional<ChosenArgument> FindUseOfSplit(std::span<const Goal> goals);

// The last goals are between/3, steps, and two calls, whose arguments stay the same or move by one with the integer.
struct SummedSplit {
  const Goal* between;
  const Goal* first_call;
  const Goal* second_call;
  // A bit for each argument of the first call, and then of the second.
  uint16_t rising = 0;
  uint16_t falling = 0;
};
std::optional<SummedSplit> FindSummedSplit(const Terms& terms, std::span<const Goal> goals, const ClauseLayout& layout);

}  // namespace pvm
