// The machine's host: it compiles a predicate when it is first called, after bringing the analysis up to date.
#pragma once

#include <unordered_map>

#include "compiler/analysis/analysis.h"
#include "compiler/analysis/dead_arguments.h"
#include "compiler/analysis/names.h"
#include "lib/program/library.h"
#include "vm/host.h"

namespace pvm {

class Linker : public Host, public Names {
 public:
  explicit Linker(Machine& machine);

  void Link(Predicate& predicate) override;
  void Compile(Predicate& predicate, Rule& rule) override;
  Predicate& Library(std::string_view name, size_t arity) override;
  Predicate& WrapperOf(Cell goal) override;
  void BeforeChange(Predicate& predicate) override;
  ChoiceId SwitchInstance(Cell name) override;
  Context& ContextAt(Cell handle) override;
  Context& ContextOfCallee(const Predicate& caller, Context& caller_context, const Predicate& callee) override;
  uint64_t DeadColumns(const Context& context, const Predicate& predicate) override;
  void NoteRepeatedDerivation(const Context& context) override;
  Cell EvaluateContinuous(Cell expression) override;
  bool CompareContinuous(Cell operator_atom, Cell left, Cell right) override;

  Predicate* FindInLibrary(Cell functor) override { return library_.Find(functor); }
  std::vector<std::string_view> LibraryNames() const { return library_.Names(); }
  bool IsProtected(Cell functor) { return library_.IsProtected(functor); }

  const Analysis& Analysed();
  DeadArguments& DeadArgumentFinder();
  // The program has changed in a way that compiled code or a table may depend on.
  void Invalidate();
  // A rule is about to be asserted.
  void NoteRule(const Predicate& predicate, Cell head, Cell body);

 private:
  void LinkUndefined(Predicate& predicate);
  const Cell* BodyOf(Predicate& predicate);

  Machine& machine_;
  pvm::Library library_;
  Analysis analysis_;
  bool is_analysed_ = false;
  std::unique_ptr<DeadArguments> dead_arguments_;
  std::unordered_map<uint64_t, Predicate*> wrappers_;  // by functor, or by frozen goal
};

}  // namespace pvm
