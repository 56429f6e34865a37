#include "lib/builtins/builtin.h"
#include "vm/db/database.h"

// Each topic defines `BuiltinList TopicBuiltins()` in a file of its own.
// clang-format off
#define PVM_BUILTIN_TOPICS(X) \
  X(TypeTest) \
  X(Term) \
  X(Data) \
  X(Sampling) \
  X(List) \
  X(Atom) \
  X(SubAtom) \
  X(Global) \
  X(System) \
  X(Stream) \
  X(CharacterIo) \
  X(TermIo) \
  X(Operator) \
  X(Flag) \
  X(Inference) \
  X(Density) \
  X(Explanation) \
  X(Parameter) \
  X(Csv) \
  X(Continuous) \
  X(Proof) \
  X(Control) \
  X(Database) \
  X(Declaration) \
  X(Choice)

// clang-format on

namespace pvm {

#define PVM_DECLARE_TOPIC(topic) BuiltinList topic##Builtins();
PVM_BUILTIN_TOPICS(PVM_DECLARE_TOPIC)

void RegisterBuiltins(Machine& machine) {
#define PVM_LIST_TOPIC(topic) topic##Builtins(),
  for (const BuiltinList topic : {PVM_BUILTIN_TOPICS(PVM_LIST_TOPIC)}) {
    for (const BuiltinSpec& spec : topic) {
      Predicate& predicate =
          machine.GetDatabase().Get(machine.GetTerms().Functor(spec.name, spec.arity), Space::kLibrary);
      predicate.builtin = spec.function;
      predicate.is_protected = (spec.flags & kIso) != 0;
      predicate.is_test = (spec.flags & kTest) != 0;
      predicate.has_side_effects = (spec.flags & kSideEffect) != 0;
    }
  }
}

}  // namespace pvm
