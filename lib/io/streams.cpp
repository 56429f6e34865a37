#include "lib/io/streams.h"

#include <absl/cleanup/cleanup.h>
#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <utility>

#include "lib/program/sources.h"
#include "vm/machine.h"
#include "vm/terms/errors.h"

namespace pvm {
namespace {

// Returns the descriptor.
int OpenFile(Terms& terms, Cell name, Stream::Mode mode) {
  const std::string path(terms.Text(name));
  if (path.find('\0') != std::string::npos) ThrowDomainError(terms, "source_sink", name);
  if (std::error_code fault; std::filesystem::is_directory(path, fault))
    ThrowPermissionError(terms, "open", "source_sink", name);
  const int writing = O_WRONLY | O_CREAT | (mode == Stream::Mode::kAppend ? O_APPEND : O_TRUNC);
  const int descriptor = open(path.c_str(), O_CLOEXEC | (mode == Stream::Mode::kRead ? O_RDONLY : writing), 0666);
  if (descriptor >= 0) return descriptor;
  if (errno == ENOENT || errno == ENOTDIR) ThrowExistenceError(terms, "source_sink", name);
  if (errno == EMFILE || errno == ENFILE) ThrowResourceError(terms, "open_files");
  ThrowPermissionError(terms, "open", "source_sink", name);
}

}  // namespace

Streams::Streams(Terms& terms, Sources& sources)
    : terms_(terms), sources_(sources), stream_functor_(terms_.Functor("$stream", 1)) {
  input_ = &Add(Stream::Mode::kRead, STDIN_FILENO, "standard input");
  output_ = &Add(Stream::Mode::kAppend, STDOUT_FILENO, "standard output");
  Stream& error = Add(Stream::Mode::kAppend, STDERR_FILENO, "standard error");
  input_->eof_action = Stream::EofAction::kReset;
  error.buffering = Stream::Buffering::kNone;
  input_->tied = error.tied = output_;
  RestoreStandardAliases();
}

Streams::~Streams() {
  for (const auto& [id, stream] : streams_) {
    try {
      if (!stream->sink) stream->Flush();
    } catch (const std::exception&) {
      continue;  // nobody is left to tell
    }
  }
}

void Streams::SetOutputSink(TextSink sink) {
  UserOutput().Flush();
  UserOutput().sink = std::move(sink);
}

void Streams::Flush() {
  for (const auto& [id, stream] : streams_) stream->Flush();
}

Stream* Streams::Find(Cell name) {
  int64_t id = -1;
  if (name.Has(stream_functor_) && Arg(name, 0).IsSmallInt()) id = Arg(name, 0).IntValue();
  if (name.IsAtom() && aliases_.contains(name.AtomIndex())) id = aliases_[name.AtomIndex()];
  const auto found = streams_.find(id);
  return found == streams_.end() ? nullptr : found->second.get();
}

Stream& Streams::Get(Cell name) {
  name = Deref(name);
  if (Stream* const stream = Find(name)) return *stream;
  if (name.IsUnbound()) ThrowInstantiationError(terms_);
  if (name.IsAtom() || name.Has(stream_functor_)) ThrowExistenceError(terms_, "stream", name);
  ThrowDomainError(terms_, "stream_or_alias", name);
}

Stream& Streams::GetInput(Cell name) {
  Stream& stream = Get(name);
  if (!stream.IsInput()) ThrowPermissionError(terms_, "input", "stream", name);
  return stream;
}

Stream& Streams::GetOutput(Cell name) {
  Stream& stream = Get(name);
  if (stream.IsInput()) ThrowPermissionError(terms_, "output", "stream", name);
  return stream;
}

Cell Streams::TermOf(const Stream& stream) {
  return terms_.Struct(stream_functor_.FunctorName(), {Cell::Int(stream.id)});
}

std::vector<Stream*> Streams::All() {
  std::vector<Stream*> all;
  all.reserve(streams_.size());
  for (const auto& [id, stream] : streams_) all.push_back(stream.get());
  return all;
}

Stream& Streams::Add(Stream::Mode mode, int descriptor, std::string name) {
  const int64_t id = next_id_++;
  return *(streams_[id] = std::make_unique<Stream>(id, mode, descriptor, std::move(name)));
}

Stream& Streams::Open(Cell path, Stream::Mode mode) {
  Stream& stream = Add(mode, OpenFile(terms_, path, mode), std::string(terms_.Text(path)));
  stream.file_name = path;
  sources_.NoteFile(stream.name);
  return stream;
}

Stream& Streams::OpenSink(TextSink sink) {
  Stream& stream = Add(Stream::Mode::kWrite, Stream::kNoFile, "");
  stream.sink = std::move(sink);
  return stream;
}

void Streams::Close(Stream& stream) {
  if (stream.id <= kErrorId) return stream.Flush();
  if (input_ == &stream) input_ = streams_.at(kInputId).get();
  if (output_ == &stream) output_ = &UserOutput();
  std::erase_if(aliases_, [&](const auto& alias) { return alias.second == stream.id; });
  RestoreStandardAliases();
  streams_.extract(stream.id).mapped()->Flush();
}

void Streams::RestoreStandardAliases() {
  aliases_.try_emplace(terms_.Atom("user_input").AtomIndex(), kInputId);
  aliases_.try_emplace(terms_.Atom("user_output").AtomIndex(), kOutputId);
  aliases_.try_emplace(terms_.Atom("user_error").AtomIndex(), kErrorId);
}

std::vector<Cell> Streams::AliasesOf(const Stream& stream) const {
  std::vector<Cell> names;
  for (const auto& [atom, id] : aliases_) {
    if (id == stream.id) names.push_back(Cell::AtomAt(atom));
  }
  return names;
}

bool CaptureOutput(Machine& machine, Streams& streams, Cell goal, std::string& text) {
  // The goal may close either stream, so they are held by name.
  const Cell previous = streams.TermOf(streams.CurrentOutput());
  Stream& capture = streams.OpenSink([&text](std::string_view piece) { text += piece; });
  const Cell captured = streams.TermOf(capture);
  capture.buffering = Stream::Buffering::kNone;
  streams.SetCurrent(capture);
  const absl::Cleanup restore = [&] {
    if (Stream* const stream = streams.Find(captured)) streams.Close(*stream);
    if (Stream* const stream = streams.Find(previous)) streams.SetCurrent(*stream);
  };
  return machine.Solve(goal);
}

}  // namespace pvm
