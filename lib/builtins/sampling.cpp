// The way into a sampled world and out of it. lib/prolog/sampling.pl calls the goal between the two.
#include <optional>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/program/real_draws.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/base/random.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// '$enter_world'(-OuterWorld, -FactorHeight). The outer world is its seed, or [] if there is none.
bool EnterWorld(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const std::optional<uint64_t> outer = machine.CurrentWorld();
  machine.SetWorld(machine.GetRandom().Bits() & Cell::kMaxInt);
  return terms.Unify(args[0], outer ? Cell::Int(static_cast<int64_t>(*outer)) : atoms::kNil) &&
         terms.Unify(args[1], CountCell(machine.FactorHeight()));
}

bool BindRealVariables(Machine& machine, Cell goal, size_t height) {
  Terms& terms = machine.GetTerms();
  std::vector<Cell> reals;
  const std::optional<std::vector<Cell>> words = machine.PopDerivation(height, reals);
  if (!words) return false;
  std::vector<double> values;
  try {
    values = DrawRealVariables(machine, Derivation(*words), reals.size(), machine.CurrentWorld().value_or(0));
  } catch (const ModelError& error) {
    throw ModelError("cannot sample " + Show(terms, goal) + ": " + error.what());
  }
  for (size_t index = 0; index < reals.size(); ++index) terms.Bind(reals[index], terms.Float(values[index]));
  return true;
}

// '$leave_world'(+Goal, +OuterWorld, +FactorHeight)
bool LeaveWorld(Machine& machine, const Cell* args) {
  const auto height = static_cast<size_t>(ExpectInteger(machine.GetTerms(), args[2]));
  if (machine.FactorHeight() > height && !BindRealVariables(machine, args[0], height)) return false;
  const Cell outer = Deref(args[1]);
  machine.SetWorld(outer.IsSmallInt() ? std::optional<uint64_t>(outer.IntValue()) : std::nullopt);
  return true;
}

// '$draw_count'(+Switch, ?Count), or with a trial between the two: msw of an integer switch that is set.
template <size_t kArity>
bool DrawCount(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Choices& choices = machine.GetChoices();
  const ChoiceId* const id = choices.Find(Freeze(terms, args[0]));
  if (id == nullptr || !choices[*id].is_integer) return false;
  const Choice& choice = choices[*id];
  if (kArity == 3 && !IsGround(terms, args[1])) {
    throw ModelError("a sample draws each named choice once, so this choice of " + Show(terms, choice.name) +
                     " must be ground");
  }
  const Cell trial = kArity == 3 ? Freeze(terms, args[1]) : atoms::kNil;
  const double count = DrawOutcome(machine, choice, trial, machine.CurrentWorld().value_or(0)).front();
  const Cell value = Deref(args[kArity - 1]);
  return value.IsNumber() ? ToDouble(value) == count
                          : terms.Unify(value, OutcomeTerm(terms, *choice.distribution, count));
}

}  // namespace

BuiltinList SamplingBuiltins() {
  return {
      {"$enter_world", 2, EnterWorld, kSideEffect},
      {"$draw_count", 2, DrawCount<2>, kSideEffect},
      {"$draw_count", 3, DrawCount<3>, kSideEffect},
      {"$leave_world", 3, LeaveWorld, kSideEffect},
  };
}

}  // namespace pvm
