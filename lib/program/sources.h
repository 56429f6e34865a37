// The files of a run: the text of the program, the place that is being loaded, and every path that was used.
#pragma once

#include <map>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "lib/text/text_file.h"
#include "vm/terms/errors.h"

namespace pvm {

// All the syntax errors of one file.
struct SyntaxErrors : std::runtime_error {
  struct Entry {
    SourceLocation location;
    std::string cause;
  };
  explicit SyntaxErrors(std::vector<Entry> found)
      : std::runtime_error(found.front().cause), entries(std::move(found)) {}

  std::vector<Entry> entries;
};

class Machine;

class Sources {
 public:
  explicit Sources(Machine& machine) : machine_(machine) {}

  // Whatever opens a file for the user says so here, so that no output replaces it.
  void NoteFile(const std::string& path) { files_used_.insert(path); }
  // Both note the file and read it, and throw DataError. Data are in `data_encoding`, and a model names its own.
  std::string ReadFile(const std::string& path);
  std::string ReadModel(const std::string& path);
  std::string DecodeModel(std::string bytes, const std::string& path);
  const std::set<std::string>& FilesUsed() const { return files_used_; }

  // `file` is the atom of its name, as in a SourceLocation.
  void KeepText(uint32_t file, const std::string& text) { texts_[file] = text; }
  const std::map<uint32_t, std::string>& Texts() const { return texts_; }
  // The text of the line at that place, for messages.
  std::string Line(SourceLocation location) const;

  SourceLocation loading_at;        // the clause or directive that is being loaded or run, if any
  bool is_prism_program = false;    // a .psm file was loaded, so PRISM's conventions hold
  std::vector<Cell> network_nodes;  // the functor of each node that a network file has defined
  std::string data_encoding;

 private:
  std::string Decode(std::string bytes, const std::string& path, const Encoding& encoding);

  Machine& machine_;
  std::set<std::string> files_used_;
  std::map<uint32_t, std::string> texts_;
};

}  // namespace pvm
