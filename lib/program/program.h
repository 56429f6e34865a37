// The user's program: loading it, changing it, and what is known of it as a whole. A part of the machine.
// Making it readies a machine for use: it registers the built-ins and becomes the machine's host.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "vm/db/clauses.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Linker;
class Machine;
struct Predicate;
struct ProgramTraits;
struct ReadTerm;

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

class Program {
 public:
  explicit Program(Machine& machine);
  ~Program();

  // Declarations act when read; other directives run in order once the text is read. Throws SyntaxErrors, DataError,
  // or a PrologError or ModelError that has the place of its clause or directive.
  void LoadFile(const std::string& path);
  void LoadText(const std::string& text, const std::string& name);

  // consult/1: finds the file beside the one that names it, and loads it unless it has been loaded.
  void Consult(const std::string& name);

  // Adds a clause in any notation, as assert does.
  void Assert(Cell clause, ClauseEnd end = ClauseEnd::kBack);
  // Readies the user's predicate for Database::AddRow: defines it, and discards the tables that have read it.
  Predicate& PrepareForFacts(Cell functor);
  // Call it after changing what a predicate is declared to be, such as its semiring.
  void NoteDeclaration(Predicate& predicate);

  // What the user's goal of this functor runs: the user's predicate, else the library's. Null if there is neither.
  Predicate* Resolve(Cell functor);
  // Brings the analysis up to date, and with it Predicate::is_random and its neighbours.
  const ProgramTraits& Analysed();
  Linker& GetLinker() { return *linker_; }

  // The text of the line at that place, for messages.
  std::string SourceLine(SourceLocation location) const;
  // The clause or directive that is being loaded or run, if any.
  SourceLocation LoadingAt() const;
  // Whether a .psm file was loaded, so that PRISM's conventions hold.
  bool IsPrismProgram() const;

  // Sees every clause of the user's files as it is read.
  std::function<void(const ReadTerm&, SourceLocation)> on_clause_read;

 private:
  class Loader;

  Machine& machine_;
  std::unique_ptr<Linker> linker_;
  std::unique_ptr<Loader> loader_;
};

}  // namespace pvm
