// The built-in predicates that are written in C++. Each topic lists its own, and registry.cpp lists the topics.
// They are deterministic; those that backtrack are written in Prolog, in lib/prolog/, on top of them.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "vm/machine.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

enum BuiltinFlags : uint8_t {
  kIso = 1,         // the user cannot define it
  kTest = 2,        // it never binds a variable, so a condition made of such needs no choice point
  kSideEffect = 4,  // input, output, or a change that outlives backtracking
};

struct BuiltinSpec {
  std::string_view name;
  uint32_t arity;
  bool (*function)(Machine& machine, const Cell* args);  // the arguments are not dereferenced
  unsigned flags = 0;
};

using BuiltinList = std::span<const BuiltinSpec>;

void RegisterBuiltins(Machine& machine);

}  // namespace pvm
