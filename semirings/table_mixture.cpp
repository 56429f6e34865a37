#include "semirings/table_mixture.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "semirings/base/quantiles.h"
#include "semirings/gauss/gauss.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// The values that `variables` take in an answer of `goal`, as Operands.
std::vector<Cell> OperandsIn(Machine& machine, AnswerId answer, Cell goal, std::span<const Cell> variables) {
  Terms& terms = machine.GetTerms();
  const Trial trial(terms);
  std::vector<Cell> reals;
  const Cell instance = machine.GetTables().GoalOf(answer, &reals);
  terms.Unify(goal, instance);
  for (Cell& real : reals) real = Deref(real);
  std::vector<Cell> operands;
  for (const Cell variable : variables) {
    const Cell value = Deref(variable);
    const auto real = std::ranges::find(reals, value);
    if (real == reals.end() && !value.IsNumber()) {
      throw ModelError("in the answer " + Show(terms, instance) + ", " + Show(terms, value) +
                       " is neither a real variable nor a number, so it has no distribution: ask about a variable of "
                       "the goal that a real switch or an equality gives");
    }
    const auto index = static_cast<uint32_t>(real - reals.begin());
    operands.push_back((value.IsNumber() ? Operand::OfNumber(ToDouble(value)) : Operand::OfVariable(index)).Word());
  }
  return operands;
}

}  // namespace

FlatMixture MixtureOver(Machine& machine, TableId table, Cell goal, std::span<const Cell> variables) {
  const Tables& tables = machine.GetTables();
  GaussSemiring& semiring = GaussOf(*tables.ContextOf(table));
  std::vector<gauss::Marginal> marginals;
  for (const AnswerId answer : tables.AnswersOf(table))
    marginals.push_back(semiring.MarginalOf(answer, OperandsIn(machine, answer, goal, variables)));
  gauss::Marginal sum = SumOfMarginals(marginals);
  if (sum.mass.scale.IsZero()) {
    throw ModelError("the goal " + Show(machine.GetTerms(), goal) + " has the value zero, so it gives no distribution");
  }
  return std::move(sum.components);
}

double ProbabilityUpTo(Machine& machine, TableId table, Cell goal, Cell variable, double bound) {
  const FlatMixture mixture = MixtureOver(machine, table, goal, {&variable, 1});
  if (!mixture.has_only_moments) return TailProbability(mixture, 0, Tail::kLower, bound);
  GaussSemiring& semiring = GaussOf(*machine.GetTables().ContextOf(table));
  gauss::Scalar total;
  gauss::Scalar below;
  for (const AnswerId answer : machine.GetTables().AnswersOf(table)) {
    total += semiring.MarginalOf(answer, {}).mass;
    below += semiring.MassUpTo(answer, OperandsIn(machine, answer, goal, {&variable, 1}).front(), bound);
  }
  return below.order == total.order ? std::min((below.scale / total.scale).Value(), 1.0) : 0;
}

}  // namespace pvm
