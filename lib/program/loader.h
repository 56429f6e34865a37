// Reads the user's files. Declarations act when they are read; other directives run in order once the file is read.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "lib/program/program.h"
#include "vm/terms/record.h"

namespace pvm {

class Program::Loader {
 public:
  Loader(Machine& machine, Program& program) : machine_(machine), program_(program) {}

  void Load(const std::string& text, const std::string& name);
  // Loads a file named in a program, unless it has been loaded already.
  void Consult(const std::string& name);

  std::string SourceLine(SourceLocation location) const;
  SourceLocation LoadingAt() const { return loading_at_; }
  bool IsPrismProgram() const { return is_prism_program_; }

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
  };
  enum class Branch : uint8_t { kTaking, kSeeking, kDone };

  void Read(const std::string& text, const std::string& name, Unit& unit);
  bool FollowConditional(Cell term, std::vector<Branch>& branches);
  void TakeTerm(const ReadTerm& read, Unit& unit);
  void TakeDirective(Cell goal, Unit& unit);
  void TakeValuesWithDistribution(Cell clause, Unit& unit);
  void Run(Cell goal);
  template <class Action>
  void At(SourceLocation location, Action action);
  std::string FindFile(const std::string& name) const;

  Machine& machine_;
  Program& program_;
  std::map<uint32_t, std::string> texts_;  // by the atom of the file's name
  std::vector<std::string> loaded_files_;
  SourceLocation loading_at_;
  bool is_prism_program_ = false;
};

}  // namespace pvm
