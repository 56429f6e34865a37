// The way into a sampled world and out of it. lib/prolog/sampling.pl calls the goal between the two.
#include <optional>
#include <vector>

#include "lib/builtins/builtin.h"
#include "lib/program/real_draws.h"
#include "vm/base/random.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// '$enter_world'(-OuterWorld, -FactorHeight). The outer world is its seed, or [] if there is none.
bool EnterWorld(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const std::optional<uint64_t> outer = machine.CurrentWorld();
  machine.SetWorld(machine.GetRandom().Bits() & Cell::kMaxInt);
  return terms.Unify(args[0], outer ? Cell::Int(static_cast<int64_t>(*outer)) : atoms::kNil) &&
         terms.Unify(args[1], Cell::Int(static_cast<int64_t>(machine.FactorHeight())));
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

}  // namespace

BuiltinList SamplingBuiltins() {
  return {
      {"$enter_world", 2, EnterWorld, kSideEffect},
      {"$leave_world", 3, LeaveWorld, kSideEffect},
  };
}

}  // namespace pvm
