// The open streams, their aliases, and the current input and output.
// A program names a stream by an alias or by '$stream'(Id), and no id is used twice.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "lib/io/stream.h"
#include "vm/terms/cell.h"

namespace pvm {

class Machine;
class Sources;
class Terms;

class Streams {
 public:
  Streams(Terms& terms, Sources& sources);
  // Sends what still waits to the files, but not to a sink, and cannot report a failure: call Flush first.
  ~Streams();
  Streams(const Streams&) = delete;
  Streams& operator=(const Streams&) = delete;

  // Redirects the standard output; an empty sink restores it. What a sink throws reaches whoever runs the goal.
  void SetOutputSink(TextSink sink);
  // Sends what waits in every output stream. Throws ModelError if a write fails.
  void Flush();

  Stream& CurrentInput() { return *input_; }
  Stream& CurrentOutput() { return *output_; }
  Stream& UserOutput() { return *streams_.at(kOutputId); }
  Stream& UserError() { return *streams_.at(kErrorId); }
  void SetCurrent(Stream& stream) { (stream.IsInput() ? input_ : output_) = &stream; }

  // These throw the ISO errors for a term that names no open stream, or one of the wrong direction.
  Stream& Get(Cell name);
  Stream& GetInput(Cell name);
  Stream& GetOutput(Cell name);
  // Null if the dereferenced term names no open stream.
  Stream* Find(Cell name);
  Cell TermOf(const Stream& stream);
  std::vector<Stream*> All();

  // `path` is an atom.
  Stream& Open(Cell path, Stream::Mode mode);
  Stream& OpenSink(TextSink sink);
  // The stream is closed even if its last write fails. A standard stream stays open.
  void Close(Stream& stream);
  void SetAlias(Cell alias, const Stream& stream) { aliases_[alias.AtomIndex()] = stream.id; }
  std::vector<Cell> AliasesOf(const Stream& stream) const;

 private:
  static constexpr int64_t kInputId = 0;
  static constexpr int64_t kOutputId = 1;
  static constexpr int64_t kErrorId = 2;

  Stream& Add(Stream::Mode mode, int descriptor, std::string name);
  void RestoreStandardAliases();

  Terms& terms_;
  Sources& sources_;
  Cell stream_functor_;
  std::map<int64_t, std::unique_ptr<Stream>> streams_;  // by id
  std::map<uint32_t, int64_t> aliases_;                 // from atom to id
  int64_t next_id_ = 0;
  Stream* input_ = nullptr;
  Stream* output_ = nullptr;
};

// Runs the goal once, and appends what it writes to the current output to `text` instead. False if it fails.
bool CaptureOutput(Machine& machine, Streams& streams, Cell goal, std::string& text);

}  // namespace pvm
