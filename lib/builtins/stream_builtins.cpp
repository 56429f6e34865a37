// Opening, closing, choosing and inspecting streams.
#include <algorithm>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/builtins/stream_builtin.h"
#include "lib/builtins/text.h"

namespace pvm {
namespace {

// In the order of the enums.
constexpr std::string_view kModeNames[] = {"read", "write", "append"};
constexpr std::string_view kEofActionNames[] = {"error", "eof_code", "reset"};
constexpr std::string_view kPositionName = "$stream_position";

// The options that open/4 and set_stream/2 share.
struct StreamSettings {
  void Take(Terms& terms, const Option& option) {
    if (option.name == "alias") {
      aliases.push_back(ExpectAtom(terms, option.value));
    } else if (option.name == "type") {
      is_binary = option.OneOf({"text", "binary"}) == 1;
    } else if (option.name == "eof_action") {
      eof_action = static_cast<Stream::EofAction>(option.OneOf({"error", "eof_code", "reset"}));
    } else if (option.name == "buffer") {
      buffering = static_cast<Stream::Buffering>(option.OneOf({"full", "line", "false"}));
    } else if (option.name == "encoding") {
      option.OneOf({"utf8", "text", "ascii"});
    } else if (option.name == "reposition") {
      option.Flag();
    } else {
      option.Refuse();
    }
  }

  void ApplyTo(Streams& streams, Stream& stream) const {
    for (const Cell alias : aliases) streams.SetAlias(alias, stream);
    stream.is_binary = is_binary.value_or(stream.is_binary);
    stream.eof_action = eof_action.value_or(stream.eof_action);
    stream.buffering = buffering.value_or(stream.buffering);
  }

  std::vector<Cell> aliases;
  std::optional<bool> is_binary;
  std::optional<Stream::EofAction> eof_action;
  std::optional<Stream::Buffering> buffering;
};

// A file's name as an atom. It may be given as "text".
Cell PathOf(Terms& terms, Cell name) {
  name = Deref(name);
  if (name.IsUnbound()) ThrowInstantiationError(terms);
  if (!name.IsAtom() && !name.IsList()) ThrowDomainError(terms, "source_sink", name);
  return name.IsAtom() ? name : terms.Atom(TextOf(terms, name));
}

template <size_t kArity>
bool Open(Machine& machine, Streams& streams, const Cell* args) {
  const Cell options = kArity == 4 ? args[3] : atoms::kNil;
  Terms& terms = machine.GetTerms();
  const Cell path = PathOf(terms, args[0]);
  const auto* const mode = std::ranges::find(kModeNames, terms.Text(ExpectAtom(terms, args[1])));
  if (mode == std::end(kModeNames)) ThrowDomainError(terms, "io_mode", args[1]);
  if (!Deref(args[2]).IsUnbound()) ThrowUninstantiationError(terms, args[2]);
  StreamSettings settings;
  ForEachOption(terms, options, "stream_option", [&](const Option& option) { settings.Take(terms, option); });
  for (const Cell alias : settings.aliases) {
    if (streams.Find(alias) != nullptr)
      ThrowPermissionError(terms, "open", "source_sink", terms.Struct("alias", {alias}));
  }
  Stream& stream = streams.Open(path, static_cast<Stream::Mode>(mode - kModeNames));
  settings.ApplyTo(streams, stream);
  return terms.Unify(args[2], streams.TermOf(stream));
}

bool SetStream(Machine& machine, Streams& streams, const Cell* args) {
  StreamSettings settings;
  settings.Take(machine.GetTerms(), Option(machine.GetTerms(), Deref(args[1]), "stream_property"));
  settings.ApplyTo(streams, streams.Get(args[0]));
  return true;
}

bool Close1(Machine& /*machine*/, Streams& streams, const Cell* args) {
  streams.Close(streams.Get(args[0]));
  return true;
}

bool Close2(Machine& machine, Streams& streams, const Cell* args) {
  bool force = false;
  ForEachOption(machine.GetTerms(), args[1], "close_option", [&](const Option& option) {
    if (option.name != "force") option.Refuse();
    force = option.Flag();
  });
  try {
    return Close1(machine, streams, args);
  } catch (const ModelError&) {
    if (!force) throw;
    return true;
  }
}

template <bool kIsInput>
Stream& Current(Streams& streams) {
  return kIsInput ? streams.CurrentInput() : streams.CurrentOutput();
}

template <bool kIsInput>
bool GetCurrent(Machine& machine, Streams& streams, const Cell* args) {
  const Cell name = Deref(args[0]);
  if (name.IsUnbound()) return machine.GetTerms().Unify(name, streams.TermOf(Current<kIsInput>(streams)));
  if (streams.Find(name) == nullptr) ThrowDomainError(machine.GetTerms(), "stream", name);
  return streams.Find(name) == &Current<kIsInput>(streams);
}

template <bool kIsInput>
bool SetCurrent(Machine& /*machine*/, Streams& streams, const Cell* args) {
  streams.SetCurrent(kIsInput ? streams.GetInput(args[0]) : streams.GetOutput(args[0]));
  return true;
}

// What see/1, tell/1 and append/1 have opened: they return to a file by its name, and seen/0 and told/0 to the
// stream that was current before it. From the id of the stream that was opened to that of the earlier one.
using Redirections = std::map<int64_t, int64_t>;

template <Stream::Mode kMode>
bool Redirect(Machine& machine, Streams& streams, Redirections& previous, const Cell* args) {
  constexpr bool kIsInput = kMode == Stream::Mode::kRead;
  Terms& terms = machine.GetTerms();
  Cell name = Deref(args[0]);
  if (name == terms.Atom("user")) name = terms.Atom(kIsInput ? "user_input" : "user_output");
  if (name.IsStruct() || streams.Find(name) != nullptr) return SetCurrent<kIsInput>(machine, streams, &name);
  const Cell path = PathOf(terms, name);
  for (Stream* const stream : streams.All()) {
    if (stream->file_name != path || stream->IsInput() != kIsInput || !previous.contains(stream->id)) continue;
    streams.SetCurrent(*stream);
    return true;
  }
  Stream& opened = streams.Open(path, kMode);
  previous[opened.id] = Current<kIsInput>(streams).id;
  streams.SetCurrent(opened);
  return true;
}

template <bool kIsInput>
bool EndRedirection(Machine& /*machine*/, Streams& streams, Redirections& redirections, const Cell* /*args*/) {
  const auto previous = redirections.extract(Current<kIsInput>(streams).id);
  streams.Close(Current<kIsInput>(streams));
  for (Stream* const stream : streams.All()) {
    if (previous && stream->id == previous.mapped()) streams.SetCurrent(*stream);
  }
  return true;
}

template <size_t kArity>
bool FlushOutput(Machine& /*machine*/, Streams& streams, const Cell* args) {
  (kArity == 0 ? streams.CurrentOutput() : streams.GetOutput(args[0])).Flush();
  return true;
}

template <size_t kArity>
bool AtEnd(Machine& /*machine*/, Streams& streams, const Cell* args) {
  return (kArity == 0 ? streams.CurrentInput() : streams.GetInput(args[0])).Peek().empty();
}

bool IsStream(Machine& /*machine*/, Streams& streams, const Cell* args) {
  return streams.Find(Deref(args[0])) != nullptr;
}

std::vector<Cell> PropertiesOf(Terms& terms, const Streams& streams, Stream& stream) {
  std::vector<Cell> properties{terms.Atom(stream.IsInput() ? "input" : "output")};
  const auto add = [&](std::string_view name, Cell value) { properties.push_back(terms.Struct(name, {value})); };
  if (!stream.file_name.IsNone()) add("file_name", stream.file_name);
  add("mode", terms.Atom(kModeNames[static_cast<size_t>(stream.mode)]));
  for (const Cell alias : streams.AliasesOf(stream)) add("alias", alias);
  const auto [byte, line, column] = stream.Where();
  add("position", terms.Struct(kPositionName, {Cell::Int(byte), Cell::Int(line), Cell::Int(column)}));
  if (stream.IsInput()) {
    add("end_of_stream", terms.Atom(stream.IsPastEnd() ? "past" : stream.IsKnownAtEnd() ? "at" : "not"));
  }
  add("eof_action", terms.Atom(kEofActionNames[static_cast<size_t>(stream.eof_action)]));
  add("reposition", stream.CanSeek() ? atoms::kTrue : atoms::kFalse);
  add("type", terms.Atom(stream.is_binary ? "binary" : "text"));
  return properties;
}

// '$stream_properties'(?Stream, -Pairs): Stream-Property for the stream, or for all of them.
bool StreamProperties(Machine& machine, Streams& streams, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell name = Deref(args[0]);
  if (!name.IsUnbound() && streams.Find(name) == nullptr) ThrowDomainError(terms, "stream", name);
  std::vector<Cell> pairs;
  for (Stream* const stream : name.IsUnbound() ? streams.All() : std::vector{streams.Find(name)}) {
    for (const Cell property : PropertiesOf(terms, streams, *stream)) {
      pairs.push_back(terms.Struct(atoms::kMinus, {name.IsUnbound() ? streams.TermOf(*stream) : name, property}));
    }
  }
  return terms.Unify(args[1], terms.List(pairs));
}

bool SetStreamPosition(Machine& machine, Streams& streams, const Cell* args) {
  Terms& terms = machine.GetTerms();
  Stream& stream = streams.Get(args[0]);
  const Cell position = Deref(args[1]);
  if (position.IsUnbound()) ThrowInstantiationError(terms);
  if (!position.Has(terms.Functor(kPositionName, 3))) ThrowDomainError(terms, "stream_position", position);
  if (!stream.CanSeek()) ThrowPermissionError(terms, "reposition", "stream", args[0]);
  const auto field = [&](size_t index) { return static_cast<int64_t>(ExpectCount(terms, Arg(position, index))); };
  stream.Seek({field(0), field(1), field(2)});
  return true;
}

bool ExistsFile(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  std::error_code fault;
  const auto status = std::filesystem::status(terms.Text(PathOf(terms, args[0])), fault);
  return exists(status) && !is_directory(status);
}

}  // namespace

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

BuiltinList StreamBuiltins(Streams& streams) {
  const auto redirections = std::make_shared<Redirections>();
  return {
      {"open", 3, With(Open<3>, &streams), kIso | kSideEffect},
      {"open", 4, With(Open<4>, &streams), kIso | kSideEffect},
      {"close", 1, With(Close1, &streams), kIso | kSideEffect},
      {"close", 2, With(Close2, &streams), kIso | kSideEffect},
      {"set_stream", 2, With(SetStream, &streams), kSideEffect},
      {"current_input", 1, With(GetCurrent<true>, &streams), kIso | kSideEffect},
      {"current_output", 1, With(GetCurrent<false>, &streams), kIso | kSideEffect},
      {"set_input", 1, With(SetCurrent<true>, &streams), kIso | kSideEffect},
      {"set_output", 1, With(SetCurrent<false>, &streams), kIso | kSideEffect},
      {"see", 1, With(Redirect<Stream::Mode::kRead>, &streams, redirections), kSideEffect},
      {"tell", 1, With(Redirect<Stream::Mode::kWrite>, &streams, redirections), kSideEffect},
      {"append", 1, With(Redirect<Stream::Mode::kAppend>, &streams, redirections), kSideEffect},
      {"seen", 0, With(EndRedirection<true>, &streams, redirections), kSideEffect},
      {"told", 0, With(EndRedirection<false>, &streams, redirections), kSideEffect},
      {"seeing", 1, With(GetCurrent<true>, &streams), kSideEffect},
      {"telling", 1, With(GetCurrent<false>, &streams), kSideEffect},
      {"flush_output", 0, With(FlushOutput<0>, &streams), kIso | kSideEffect},
      {"flush_output", 1, With(FlushOutput<1>, &streams), kIso | kSideEffect},
      {"at_end_of_stream", 0, With(AtEnd<0>, &streams), kIso | kSideEffect},
      {"at_end_of_stream", 1, With(AtEnd<1>, &streams), kIso | kSideEffect},
      {"is_stream", 1, With(IsStream, &streams), kTest},
      {"$stream_properties", 2, With(StreamProperties, &streams), kSideEffect},
      {"set_stream_position", 2, With(SetStreamPosition, &streams), kIso | kSideEffect},
      {"exists_file", 1, ExistsFile, kSideEffect},
  };
}

}  // namespace pvm
