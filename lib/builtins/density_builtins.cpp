// The steps of density/3 and cdf/4 in lib/prolog/density.pl, and the limit on the components of a mixture.
#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <numbers>
#include <vector>

#include "lib/builtins/builtin.h"
#include "semirings/gauss/gauss.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"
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

// Over all the answers of the lowest order. A number is a normal with no variance.
gauss::Components MixtureOver(Machine& machine, Cell table_number, Cell goal, std::span<const Cell> variables) {
  const Tables& tables = machine.GetTables();
  const TableId table{static_cast<uint32_t>(ExpectInteger(machine.GetTerms(), table_number))};
  auto& semiring = dynamic_cast<GaussSemiring&>(*tables.ContextOf(table)->semiring);
  std::vector<gauss::Marginal> marginals;
  gauss::Scalar total;
  for (const AnswerId answer : tables.AnswersOf(table)) {
    total += marginals.emplace_back(semiring.MarginalOf(answer, OperandsIn(machine, answer, goal, variables))).mass;
  }
  if (total.scale.IsZero()) {
    throw ModelError("the goal " + Show(machine.GetTerms(), goal) + " has the value zero, so it gives no distribution");
  }
  gauss::Components mixture;
  for (const auto& [mass, components] : marginals) {
    for (size_t index = 0; mass.order == total.order && index < components.Size(); ++index) {
      gauss::Component component = components[index];
      component.weight *= (mass.scale / total.scale).Value();
      mixture.Add(component);
    }
  }
  mixture.SortAndMerge();
  return mixture;
}

Cell FloatList(Terms& terms, std::span<const double> numbers) {
  std::vector<Cell> items;
  for (const double number : numbers) items.push_back(terms.Float(number));
  return terms.List(items);
}

Cell DistributionTerm(Terms& terms, const gauss::Component& component) {
  if (component.IsGamma()) {
    const auto [shape, scale, shift] = component.gamma;
    const Cell gamma = terms.Struct("gamma", {terms.Float(shape), terms.Float(scale)});
    return shift == 0 ? gamma : terms.Struct("+", {terms.Float(shift), gamma});
  }
  const size_t size = component.mean.size();
  if (size == 1) return terms.Struct("norm", {terms.Float(component.mean[0]), terms.Float(component.covariance[0])});
  std::vector<Cell> rows;
  for (size_t row = 0; row < size; ++row)
    rows.push_back(FloatList(terms, component.covariance.subspan(row * size, size)));
  return terms.Struct("mvnorm", {FloatList(terms, component.mean), terms.List(rows)});
}

double ProbabilityUpTo(const gauss::Component& component, double at) {
  if (component.IsGamma()) {
    const auto [shape, scale, shift] = component.gamma;
    const double standard = std::clamp((at - shift) / scale, 0.0, std::numeric_limits<double>::max());
    // Far below the mean of a large shape, Boost divides by a Γ(shape) that overflows. The quotient is rightly 0.
    namespace policies = boost::math::policies;
    const policies::policy<policies::overflow_error<policies::ignore_error>> policy;
    return scale > 0 ? boost::math::gamma_p(shape, standard, policy) : boost::math::gamma_q(shape, standard, policy);
  }
  if (component.covariance[0] == 0) return component.mean[0] <= at ? 1 : 0;
  return std::erfc((component.mean[0] - at) / (std::numbers::sqrt2 * std::sqrt(component.covariance[0]))) / 2;
}

// '$density'(+Table, +Goal, +Variables, -Components)
bool Density(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const std::vector<Cell> variables = ListItems(terms, args[2]);
  if (variables.empty()) ThrowDomainError(terms, "non_empty_list", args[2]);
  const gauss::Components mixture = MixtureOver(machine, args[0], args[1], variables);
  std::vector<Cell> items;
  for (size_t index = 0; index < mixture.Size(); ++index) {
    items.push_back(terms.Struct("-", {terms.Float(mixture[index].weight), DistributionTerm(terms, mixture[index])}));
  }
  return terms.Unify(args[3], terms.List(items));
}

// '$cdf'(+Table, +Goal, +Variable, +At, -Probability)
bool Cdf(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const double at = ToDouble(machine.GetArithmetic().Evaluate(args[3]));
  if (std::isnan(at)) ThrowEvaluationError(terms, "undefined");
  const gauss::Components mixture = MixtureOver(machine, args[0], args[1], {&args[2], 1});
  double probability = 0;
  for (size_t index = 0; index < mixture.Size(); ++index) {
    probability += mixture[index].weight * ProbabilityUpTo(mixture[index], at);
  }
  return terms.Unify(args[4], terms.Float(probability / mixture.TotalWeight()));
}

bool SetMaxComponents(Machine& machine, const Cell* args) {
  const int64_t limit = ExpectInteger(machine.GetTerms(), args[0]);
  if (limit < 1 || limit > INT32_MAX) ThrowDomainError(machine.GetTerms(), "component_limit", args[0]);
  machine.component_limit.value = static_cast<size_t>(limit);
  return true;
}

}  // namespace

BuiltinList DensityBuiltins() {
  return {
      {"$density", 4, Density},
      {"$cdf", 5, Cdf},
      {"set_max_components", 1, SetMaxComponents, kSideEffect},
  };
}

}  // namespace pvm
