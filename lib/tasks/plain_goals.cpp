#include "lib/tasks/plain_goals.h"

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "lib/program/program.h"
#include "lib/prolog_flags.h"
#include "vm/database.h"
#include "vm/machine.h"
#include "vm/walk.h"

namespace pvm {
namespace {

constexpr int kRightOfEqualsPriority = 699;

bool IsControl(Cell functor) {
  static constexpr std::array kControl = {functors::kComma, functors::kSemicolon, functors::kArrow,
                                          functors::kSoftArrow, functors::kNot};
  return std::ranges::count(kControl, functor) != 0;
}

bool IsDefinedByUser(Machine& machine, Cell functor) {
  const Predicate* const predicate = machine.GetDatabase().Find(functor);
  return predicate != nullptr && predicate->IsDefined();
}

}  // namespace

bool NeedsInference(Machine& machine, Cell goal) {
  auto& program = machine.Part<Program>();
  program.Analysed();
  return !ForEachSubterm(machine.GetTerms(), goal, [&](Cell subgoal) {
    if (!subgoal.IsCallable()) return Visit::kSkip;
    const Cell functor = FunctorOf(subgoal);
    if (IsControl(functor)) return Visit::kDescend;
    const Predicate* const predicate = program.Resolve(functor);
    const bool is_weighed = functor == functors::kCurly || functor.FunctorName() == atoms::kMsw ||
                            (predicate != nullptr && (predicate->is_random || !predicate->semiring.IsNone()));
    return is_weighed ? Visit::kStop : Visit::kSkip;
  });
}

std::optional<bool> RunPrismMain(Machine& machine) {
  Terms& terms = machine.GetTerms();
  const Cell name = terms.Atom("prism_main");
  if (IsDefinedByUser(machine, Cell::Functor(name, 1))) {
    std::vector<Cell> arguments;
    for (const std::string& argument : machine.Part<PrologFlags>().argv) arguments.push_back(terms.Atom(argument));
    return machine.Solve(terms.Struct(name, {terms.List(arguments)}));
  }
  if (IsDefinedByUser(machine, Cell::Functor(name, 0))) return machine.Solve(name);
  return std::nullopt;
}

Bindings BindingsOf(const Terms& terms, std::span<const VariableName> variables) {
  const WriteOptions options{.quoted = true, .priority = kRightOfEqualsPriority, .names = variables};
  Bindings bindings;
  for (const auto& [name, variable] : variables) {
    WriteTerm(terms, variable, options, bindings.emplace_back(terms.Text(name), "").second);
  }
  return bindings;
}

}  // namespace pvm
