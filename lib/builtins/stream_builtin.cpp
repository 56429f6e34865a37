#include "lib/builtins/stream_builtin.h"

namespace pvm {

Stream& StreamFor(Machine& machine, Streams& streams, Cell name, StreamUse use) {
  const bool reads = use == StreamUse::kReadText || use == StreamUse::kReadBytes;
  Stream& current = reads ? streams.CurrentInput() : streams.CurrentOutput();
  Stream& stream = name.IsNone() ? current : reads ? streams.GetInput(name) : streams.GetOutput(name);
  const auto refuse = [&](std::string_view kind) {
    ThrowPermissionError(machine.GetTerms(), reads ? "input" : "output", kind,
                         name.IsNone() ? streams.TermOf(stream) : name);
  };
  if (stream.is_binary != (use == StreamUse::kReadBytes || use == StreamUse::kWriteBytes)) {
    refuse(stream.is_binary ? "binary_stream" : "text_stream");
  }
  if (stream.IsPastEnd() && stream.eof_action == Stream::EofAction::kError) refuse("past_end_of_stream");
  if (reads && !stream.while_waiting) stream.while_waiting = [&machine] { machine.Poll(); };
  return stream;
}

}  // namespace pvm
