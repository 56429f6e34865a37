// Reads the user's files. Declarations act when they are read; other directives run in order once the file is read.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "lib/program/sources.h"
#include "vm/terms/record.h"

namespace pvm {

class Definer;
class Machine;
struct PrologFlags;
struct ReadTerm;

class Loader {
 public:
  Loader(Machine& machine, Sources& sources, const PrologFlags& flags, Definer& definer)
      : machine_(machine), sources_(sources), flags_(flags), definer_(definer) {}

  // Throws SyntaxErrors, DataError, or a PrologError or ModelError that has the place of its clause or directive.
  void Load(const std::string& text, const std::string& name);
  void LoadFile(const std::string& path) { Load(sources_.ReadModel(path), path); }
  // consult/1: finds the file beside the one that names it, and loads it unless it has been loaded.
  void Consult(const std::string& name);

  // The path of a file that the clause being loaded or run names. Throws PrologError if there is none.
  std::string FindFile(const std::string& name) const;
  // In order, without those that are only included.
  const std::vector<std::string>& LoadedFiles() const { return loaded_files_; }

  // Sees every clause of the user's files as it is read.
  std::function<void(const ReadTerm&, SourceLocation)> on_clause_read;

 private:
  struct Directive {
    Record goal;
    SourceLocation location;
  };
  // A file and those that it includes.
  struct Unit {
    std::vector<Directive> settings;
    std::vector<Directive> directives;
    std::vector<Directive> initializations;
    std::vector<SyntaxErrors::Entry> errors;
    std::vector<std::string> open_files;
    bool is_lpad = false;  // between cplint's begin_lpad and end_lpad
  };
  enum class Branch : uint8_t { kTaking, kSeeking, kDone };

  void Read(const std::string& text, const std::string& name, Unit& unit);
  bool FollowConditional(Cell term, std::vector<Branch>& branches);
  void TakeTerm(const ReadTerm& read, Unit& unit);
  void TakeDirective(Cell goal, Unit& unit);
  void TakeValuesWithDistribution(Cell clause, Unit& unit);
  void CheckDialect();
  void Run(Cell goal);
  template <class Action>
  void At(SourceLocation location, Action action);

  Machine& machine_;
  Sources& sources_;
  const PrologFlags& flags_;
  Definer& definer_;
  std::vector<std::string> loaded_files_;
  bool has_problog_annotations_ = false;
  bool has_quoted_text_ = false;
};

}  // namespace pvm
