// Most built-ins of input and output come in two forms: with a stream as the first argument, and on the current
// stream. Each is written once, as a StreamAction, and these templates make the two forms of it.
#pragma once

#include "lib/io/streams.h"
#include "vm/machine.h"
#include "vm/terms/errors.h"

namespace pvm {

// `args` are those that follow the stream.
using StreamAction = bool (*)(Machine& machine, Stream& stream, const Cell* args);

enum class StreamUse : uint8_t { kReadText, kReadBytes, kWriteText, kWriteBytes };

// The stream of that name, or the current one if `name` is none. Throws the ISO error if it does not allow the use.
Stream& StreamFor(Machine& machine, Cell name, StreamUse use);

template <StreamUse kUse, StreamAction kAction>
bool OnCurrentStream(Machine& machine, const Cell* args) {
  return kAction(machine, StreamFor(machine, {}, kUse), args);
}

template <StreamUse kUse, StreamAction kAction>
bool OnNamedStream(Machine& machine, const Cell* args) {
  return kAction(machine, StreamFor(machine, args[0], kUse), args + 1);
}

// Two entries of a BuiltinList. `arity` is that of the form without a stream.
#define PVM_STREAM_BUILTINS(name, arity, use, action, flags)                        \
  {name, arity, OnCurrentStream<StreamUse::use, action>, (flags) | kSideEffect}, {  \
    name, (arity) + 1, OnNamedStream<StreamUse::use, action>, (flags) | kSideEffect \
  }

}  // namespace pvm
