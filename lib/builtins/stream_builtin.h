// Most built-ins of input and output come in two forms: with a stream as the first argument, and on the current
// stream. Each is written once, as an action on a stream, and these templates make the two forms of it.
#pragma once

#include "lib/builtins/builtin.h"
#include "lib/io/streams.h"
#include "vm/terms/errors.h"

namespace pvm {

enum class StreamUse : uint8_t { kReadText, kReadBytes, kWriteText, kWriteBytes };

// The stream of that name, or the current one if `name` is none. Throws the ISO error if it does not allow the use.
Stream& StreamFor(Machine& machine, Streams& streams, Cell name, StreamUse use);

// An action takes the machine, the state that it is given here, the stream, and the arguments that follow the stream.
template <class Action, class... State>
Builtin OnCurrentStream(Streams* streams, StreamUse use, Action* action, State*... state) {
  return Builtin([=](Machine& machine, const Cell* args) {
    return action(machine, *state..., StreamFor(machine, *streams, {}, use), args);
  });
}

template <class Action, class... State>
Builtin OnNamedStream(Streams* streams, StreamUse use, Action* action, State*... state) {
  return Builtin([=](Machine& machine, const Cell* args) {
    return action(machine, *state..., StreamFor(machine, *streams, args[0], use), args + 1);
  });
}

// Two entries of a BuiltinList. `arity` is that of the form without a stream, and the rest are the arguments above.
#define PVM_STREAM_BUILTINS(name, arity, flags, ...)                     \
  {name, arity, OnCurrentStream(__VA_ARGS__), (flags) | kSideEffect}, {  \
    name, (arity) + 1, OnNamedStream(__VA_ARGS__), (flags) | kSideEffect \
  }

}  // namespace pvm
