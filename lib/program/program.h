// The user's program: the owner of all that belongs to it, and the machine's host.
#pragma once

#include "compiler/analysis/program_traits.h"
#include "lib/program/definer.h"
#include "lib/program/inference.h"
#include "lib/program/linker.h"
#include "lib/program/loader.h"
#include "lib/program/prolog_flags.h"
#include "lib/program/slicer.h"
#include "lib/program/sources.h"
#include "lib/program/switches.h"
#include "vm/exec/host.h"
#include "vm/machine.h"

namespace pvm {

class Program : private Host {
 public:
  explicit Program(Machine& machine) : machine_(machine) { machine.SetHost(*this); }
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  Machine& GetMachine() { return machine_; }
  Terms& GetTerms() { return machine_.GetTerms(); }
  Sources& GetSources() { return sources_; }
  PrologFlags& GetFlags() { return flags_; }
  Switches& GetSwitches() { return switches_; }
  Linker& GetLinker() { return linker_; }
  Definer& GetDefiner() { return definer_; }
  Slicer& GetSlicer() { return slicer_; }
  Inference& GetInference() { return inference_; }
  Loader& GetLoader() { return loader_; }

  // See Linker.
  Predicate* Resolve(Cell functor) { return linker_.Resolve(functor); }
  // Brings the analysis up to date, and with it Predicate::is_random and its neighbours.
  const ProgramTraits& Analysed() { return linker_.Analysed().Traits(); }

 private:
  void Link(Predicate& predicate) override { linker_.Link(predicate); }
  void Compile(Predicate& predicate, Rule& rule) override { linker_.Compile(predicate, rule); }
  Predicate& Library(std::string_view name, size_t arity) override { return linker_.Library(name, arity); }
  Predicate& WrapperOf(Cell goal) override { return linker_.WrapperOf(goal); }
  void BeforeChange(Predicate& predicate) override { linker_.BeforeChange(predicate); }
  ChoiceId SwitchInstance(Cell name) override { return switches_.Instance(name); }
  Context& ContextAt(Cell handle) override;
  Context& ContextOfCallee(const Predicate& caller, Context& caller_context, const Predicate& callee) override;
  Context& WithGraph(const Context& context) override { return inference_.WithGraph(context); }
  TableId Complete(Cell goal, Context& context) override { return inference_.Complete(goal, context); }
  uint64_t DeadColumns(const Context& context, const Predicate& predicate) override {
    return inference_.DeadColumns(context, predicate);
  }
  void NoteRepeatedDerivation(const Context& context) override { inference_.NoteRepeatedDerivation(context); }
  Cell EvaluateContinuous(Cell expression) override;
  bool CompareContinuous(Cell operator_atom, Cell left, Cell right) override;
  std::optional<bool> EquateContinuous(Cell left, Cell right) override;
  bool DrawForm(ChoiceId choice, Cell trial, Cell outcome) override;

  // Each uses only those above it.
  Machine& machine_;
  Sources sources_{machine_};
  PrologFlags flags_;
  Switches switches_{machine_, sources_};
  Linker linker_{machine_, flags_, switches_};
  Definer definer_{machine_, linker_};
  Slicer slicer_{machine_, linker_, switches_};
  Inference inference_{machine_, sources_, linker_, definer_, slicer_};
  Loader loader_{machine_, sources_, flags_, definer_};
};

}  // namespace pvm
