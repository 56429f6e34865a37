#include "lib/builtins/builtin.h"

#include "lib/program/program.h"

namespace pvm {

void RegisterBuiltins(Machine& machine, const BuiltinList& list) {
  for (const BuiltinSpec& spec : list) {
    Predicate& predicate =
        machine.GetDatabase().Get(machine.GetTerms().Functor(spec.name, spec.arity), Space::kLibrary);
    predicate.builtin = spec.function;
    predicate.is_protected = (spec.flags & kIso) != 0;
    predicate.is_test = (spec.flags & kTest) != 0;
    predicate.has_side_effects = (spec.flags & kSideEffect) != 0;
  }
}

void RegisterPrologBuiltins(Program& program, Streams& streams) {
  for (const BuiltinList& list : {AtomBuiltins(),
                                  CharacterIoBuiltins(streams),
                                  ChoiceBuiltins(program),
                                  ContinuousBuiltins(),
                                  ControlBuiltins(),
                                  DataBuiltins(program),
                                  DatabaseBuiltins(program),
                                  DeclarationBuiltins(program),
                                  DensityBuiltins(),
                                  FlagBuiltins(program),
                                  FormatBuiltins(streams),
                                  GlobalBuiltins(),
                                  InferenceBuiltins(program),
                                  ListBuiltins(),
                                  OperatorBuiltins(),
                                  ProofBuiltins(program),
                                  SamplingBuiltins(),
                                  StreamBuiltins(streams),
                                  SubAtomBuiltins(program),
                                  SystemBuiltins(),
                                  TermBuiltins(),
                                  TermIoBuiltins(program, streams),
                                  TypeTestBuiltins()}) {
    RegisterBuiltins(program.GetMachine(), list);
  }
}

}  // namespace pvm
