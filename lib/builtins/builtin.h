// The built-in predicates that are written in C++. Each topic lists its own, in a file of its own.
// They are deterministic; those that backtrack are written in Prolog, in lib/prolog/, on top of them.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Program;
class Streams;

enum BuiltinFlags : uint8_t {
  kIso = 1,         // the user cannot define it
  kTest = 2,        // it never binds a variable, so a condition made of such needs no choice point
  kSideEffect = 4,  // input, output, or a change that outlives backtracking
};

struct BuiltinSpec {
  std::string_view name;
  uint32_t arity;
  Builtin function;
  unsigned flags = 0;
};

using BuiltinList = std::vector<BuiltinSpec>;

// A function that takes state between the machine and the arguments. A shared pointer lives as long as the built-in.
template <class Function, class... Pointer>
Builtin With(Function* function, Pointer... state) {
  return Builtin([=](Machine& machine, const Cell* args) { return function(machine, *state..., args); });
}

template <bool (*kHolds)(Machine&, const Cell*)>
bool Not(Machine& machine, const Cell* args) {
  return !kHolds(machine, args);
}

void RegisterBuiltins(Machine& machine, const BuiltinList& list);
// All the topics below.
void RegisterPrologBuiltins(Program& program, Streams& streams);

BuiltinList AtomBuiltins();
BuiltinList CharacterIoBuiltins(Streams& streams);
BuiltinList ChoiceBuiltins(Program& program);
BuiltinList ContinuousBuiltins();
BuiltinList ControlBuiltins();
BuiltinList DataBuiltins(Program& program);
BuiltinList DatabaseBuiltins(Program& program);
BuiltinList DeclarationBuiltins(Program& program);
BuiltinList DensityBuiltins();
BuiltinList FlagBuiltins(Program& program);
BuiltinList FormatBuiltins(Streams& streams);
BuiltinList GlobalBuiltins();
BuiltinList InferenceBuiltins(Program& program);
BuiltinList ListBuiltins();
BuiltinList OperatorBuiltins();
BuiltinList ProofBuiltins(Program& program);
BuiltinList SamplingBuiltins();
BuiltinList StreamBuiltins(Streams& streams);
BuiltinList SubAtomBuiltins(Program& program);
BuiltinList SystemBuiltins();
BuiltinList TermBuiltins();
BuiltinList TermIoBuiltins(Program& program, Streams& streams);
BuiltinList TypeTestBuiltins();

}  // namespace pvm
