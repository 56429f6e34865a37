// The steps of density/3 and cdf/4 in lib/prolog/density.pl, and the limit on the components of a mixture.
#include <cmath>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/program/distributions.h"
#include "semirings/table_mixture.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

Cell DistributionTerm(Terms& terms, const ComponentView& component) {
  if (component.IsGamma()) {
    const auto [shape, scale, shift] = component.gamma;
    const Cell gamma = terms.Struct("gamma", {terms.Float(shape), terms.Float(scale)});
    return shift == 0 ? gamma : terms.Struct("+", {terms.Float(shift), gamma});
  }
  const size_t size = component.mean.size();
  if (size == 1) return terms.Struct("norm", {terms.Float(component.mean[0]), terms.Float(component.covariance[0])});
  std::vector<Cell> rows;
  for (size_t row = 0; row < size; ++row)
    rows.push_back(ListOfFloats(terms, component.covariance.subspan(row * size, size)));
  return terms.Struct("mvnorm", {ListOfFloats(terms, component.mean), terms.List(rows)});
}

// '$density'(+Table, +Goal, +Variables, -Components)
bool Density(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const std::vector<Cell> variables = ListItems(terms, args[2]);
  if (variables.empty()) ThrowDomainError(terms, "non_empty_list", args[2]);
  const FlatMixture mixture = MixtureOver(machine, ExpectTable(terms, args[0]), args[1], variables);
  if (mixture.has_only_moments) {
    throw ModelError(
        "an inequality cuts the distribution of " + Show(terms, args[1]) +
        ", so density/3 has no components to give: a query gives its mean and covariance, and cdf/4 its probabilities");
  }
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
  return terms.Unify(args[4], terms.Float(ProbabilityUpTo(machine, ExpectTable(terms, args[0]), args[1], args[2], at)));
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
