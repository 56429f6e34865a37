// Switches and linear equalities.
#include <algorithm>

#include "compiler/analysis/real_flow.h"
#include "lib/builtins/builtin.h"
#include "lib/program/continuous.h"
#include "lib/program/distributions.h"
#include "lib/program/program.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/exec/array_equalities.h"
#include "vm/slg/semiring.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

bool SetSwitch(Machine& /*machine*/, Program& program, const Cell* args) {
  program.GetSwitches().Set(args[0], args[1]);
  return true;
}

template <SwitchSettings::Fixed kFixed>
bool FixSwitch(Machine& /*machine*/, Program& program, const Cell* args) {
  program.GetSwitches().Fix(args[0], kFixed);
  return true;
}

bool SetPseudoCounts(Machine& /*machine*/, Program& program, const Cell* args) {
  program.GetSwitches().SetPseudoCounts(args[0], args[1]);
  return true;
}

bool NamedSwitches(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  auto& switches = program.GetSwitches();
  machine.NoteRead(machine.GetChoices().switch_readers);
  std::vector<Cell> names;
  for (const ChoiceId id : switches.InstancesLike(args[0])) {
    const Cell name = machine.GetChoices()[id].name;
    if (switches.SettingsOf(id).is_named && terms.Unifiable(args[0], name)) names.push_back(name);
  }
  if (names.empty()) {
    throw ModelError("the switch " + Show(terms, args[0]) +
                     " is not ground, and set_sw has named no instance of it: bind its name before msw");
  }
  return terms.Unify(args[1], terms.List(names));
}

bool ExpandValues(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], IsNumberDomain(args[0]) ? args[0] : terms.List(OutcomesOfTerm(terms, args[0])));
}

bool ExpandProbabilities(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const auto count = static_cast<size_t>(std::max<int64_t>(ExpectInteger(terms, args[1]), 0));
  return terms.Unify(args[2], ListOfFloats(terms, ProbabilitiesOfTerm(machine, args[0], count)));
}

// 4 for 4.0, and 4.0 for 4. A compound term may have many, so it leaves the other form open.
bool OtherForm(Machine& machine, const Cell* args) {
  const Cell given = Deref(args[0]);
  if (given.IsCompound()) return true;
  const Cell other = OtherFormOfNumber(machine.GetTerms(), given);
  return !other.IsNone() && machine.GetTerms().Unify(args[1], other);
}

bool CanBeNumber(Machine& machine, Cell side) {
  return !side.IsCallable() || side.Has(functors::kContinuous) || machine.GetArithmetic().Find(FunctorOf(side));
}

// An `=` that the clause shows to be an equality. Like a real variable, it fails against a term that is no number.
bool Equality(Machine& machine, const Cell* args) {
  return CanBeNumber(machine, Deref(args[0])) && CanBeNumber(machine, Deref(args[1])) &&
         machine.PushEquality(args[0], args[1]);
}

bool Equals(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const auto is_real = [&](Cell side) {
    return IsWrittenAsArithmetic(terms, machine.GetArithmetic(), side) &&
           (HasRealVariable(terms, side) || HoldsDrawnForm(machine, side));
  };
  const bool may_have_reals = machine.CurrentContext() != nullptr || machine.CurrentWorld();
  if (may_have_reals && (is_real(Deref(args[0])) || is_real(Deref(args[1])))) return Equality(machine, args);
  return terms.Unify(args[0], args[1]);
}

bool PushArrayEquality(Machine& machine, Switches& switches, Cell equality) {
  const Context* const context = machine.CurrentContext();
  const auto find = [&](Cell name) {
    machine.NoteRead(machine.GetChoices().switch_readers);
    return switches.Coefficient(name);
  };
  const CoefficientReader coefficients{machine.GetChoices(), find,
                                       context != nullptr && context->options.learns_coefficients};
  return std::ranges::all_of(ScalarEqualities(machine.GetTerms(), equality, coefficients), [&](Cell scalar) {
    return coefficients.keeps_free ? machine.PushLearnedEquality(scalar)
                                   : machine.PushEquality(Arg(scalar, 0), Arg(scalar, 1));
  });
}

bool Braces(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const auto push = [&](Cell constraint) {
    if (constraint.IsUnbound()) ThrowInstantiationError(terms);
    if (!constraint.Has(functors::kEquals) && !constraint.Has(Cell::Functor(atoms::kArithEqual, 2))) {
      throw ModelError("{" + Show(terms, constraint) +
                       "} is not supported: braces hold linear equalities only, not an inequality or another goal");
    }
    if (HasArrayOrCoefficient(terms, constraint)) return PushArrayEquality(machine, program.GetSwitches(), constraint);
    return machine.PushEquality(Arg(constraint, 0), Arg(constraint, 1));
  };
  if (const Cell only = Deref(args[0]); !only.Has(functors::kComma)) return push(only);
  return std::ranges::all_of(Operands(terms, args[0], functors::kComma), push);
}

}  // namespace

BuiltinList ChoiceBuiltins(Program& program) {
  return {
      {"set_sw", 2, With(SetSwitch, &program), kSideEffect},
      {"fix_sw", 1, With(FixSwitch<SwitchSettings::Fixed::kYes>, &program), kSideEffect},
      {"$fix_mean", 1, With(FixSwitch<SwitchSettings::Fixed::kMean>, &program), kSideEffect},
      {"$fix_variance", 1, With(FixSwitch<SwitchSettings::Fixed::kVariance>, &program), kSideEffect},
      {"unfix_sw", 1, With(FixSwitch<SwitchSettings::Fixed::kNo>, &program), kSideEffect},
      {"set_sw_d", 2, With(SetPseudoCounts, &program), kSideEffect},
      {"$named_switches", 2, With(NamedSwitches, &program)},
      {"$expand_values", 2, ExpandValues},
      {"$expand_probabilities", 3, ExpandProbabilities},
      {"$other_form", 2, OtherForm},
      {"$equality", 2, Equality},
      {"=", 2, Equals, kIso},
      {"{}", 1, With(Braces, &program)},
  };
}

}  // namespace pvm
