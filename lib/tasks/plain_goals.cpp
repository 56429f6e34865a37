#include "lib/tasks/plain_goals.h"

#include <string>
#include <vector>

#include "compiler/analysis/subgoals.h"
#include "lib/program/program.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr int kRightOfEqualsPriority = 699;

// Whether the goal calls, other than through a meta-call, a predicate that passes the test.
bool Calls(Program& program, Cell goal, bool (*test)(const Predicate&)) {
  program.Analysed();
  return !ForEachSubterm(program.GetTerms(), goal, [&](Cell subgoal) {
    if (!subgoal.IsCallable()) return Visit::kSkip;
    if (IsControlConstruct(subgoal)) return Visit::kDescend;
    const Predicate* const predicate = program.Resolve(FunctorOf(subgoal));
    return predicate != nullptr && test(*predicate) ? Visit::kStop : Visit::kSkip;
  });
}

}  // namespace

bool NeedsInference(Program& program, Cell goal) {
  return Calls(program, goal, [](const Predicate& callee) {
    const bool is_choice = callee.functor == functors::kCurly || callee.functor.FunctorName() == atoms::kMsw;
    return is_choice || callee.is_random || !callee.semiring.IsNone();
  });
}

bool ReachesUnnamedChoice(Program& program, Cell goal) {
  return Calls(program, goal, [](const Predicate& callee) {
    return callee.functor == Cell::Functor(atoms::kMsw, 2) || callee.reaches_unnamed_choice;
  });
}

std::optional<bool> RunPrismMain(Program& program) {
  Machine& machine = program.GetMachine();
  Terms& terms = program.GetTerms();
  const Cell name = terms.Atom("prism_main");
  if (machine.GetDatabase().FindDefined(Cell::Functor(name, 1)) != nullptr) {
    std::vector<Cell> arguments;
    for (const std::string& argument : program.GetFlags().argv) arguments.push_back(terms.Atom(argument));
    return machine.Solve(terms.Struct(name, {terms.List(arguments)}));
  }
  if (machine.GetDatabase().FindDefined(Cell::Functor(name, 0)) != nullptr) return machine.Solve(name);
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
