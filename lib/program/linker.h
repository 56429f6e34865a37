// Compiles a predicate when it is first called, after bringing the analysis up to date.
#pragma once

#include <span>
#include <unordered_map>

#include "compiler/analysis/analysis.h"
#include "compiler/analysis/dead_arguments.h"
#include "compiler/analysis/names.h"
#include "lib/program/library.h"

namespace pvm {

class Switches;
struct PrologFlags;
struct Rule;

class Linker : public Names {
 public:
  Linker(Machine& machine, const PrologFlags& flags, Switches& switches);

  // See Host.
  void Link(Predicate& predicate);
  void Compile(Predicate& predicate, Rule& rule);
  Predicate& Library(std::string_view name, size_t arity);
  Predicate& WrapperOf(Cell goal) override;
  void BeforeChange(Predicate& predicate, Cell added_head = {});

  // What the user's goal of this functor runs: the user's predicate, else the library's. Null if there is neither.
  Predicate* Resolve(Cell functor);
  Predicate* FindInLibrary(Cell functor) override { return library_.Find(functor); }
  std::vector<std::string_view> LibraryNames() const { return library_.Names(); }
  bool IsProtected(Cell functor) { return library_.IsProtected(functor); }

  const Analysis& Analysed();
  DeadArguments& DeadArgumentFinder();
  // The program has changed in a way that compiled code or a table may depend on.
  void Invalidate();
  // A rule is about to be asserted.
  void NoteRule(const Predicate& predicate, Cell head, Cell body);
  // All the goals of a question, before any is solved. This may discard the complete tables.
  void NoteQuestion(std::span<const Cell> goals);

  // Moves each point of a head, where a real switch may draw, into a comparison in the body. False if it has none.
  bool CompareByValue(Cell& head, Cell& body) const;

 private:
  void LinkUndefined(Predicate& predicate);
  const Cell* BodyOf(Predicate& predicate);
  bool MayMatchByValue(const Predicate& predicate) const;
  Predicate* CopyMatchingByValue(Predicate& predicate);

  Machine& machine_;
  const PrologFlags& flags_;
  Switches& switches_;
  pvm::Library library_;
  Analysis analysis_;
  bool is_analysed_ = false;
  std::unique_ptr<DeadArguments> dead_arguments_;
  std::unordered_map<uint64_t, Predicate*> wrappers_;  // by functor, or by frozen goal
};

}  // namespace pvm
