#include "semirings/base/factors.h"

#include <absl/container/inlined_vector.h>

#include <cmath>
#include <limits>

#include "semirings/base/decimals.h"
#include "semirings/families/family.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

std::string ShowChoice(Machine& machine, Factor factor) {
  return Show(machine.GetTerms(), machine.GetChoices()[factor.Choice()].name);
}

std::string ShowAnswer(Machine& machine, Factor factor) {
  return Show(machine.GetTerms(), machine.GetTables().GoalOf(factor.Answer()));
}

// That of the dimensions of a normal outcome that are observed.
Distribution MarginalNormal(const Distribution& whole, std::span<const size_t> axes) {
  Distribution part{whole.family, static_cast<uint32_t>(axes.size()), {}};
  for (const size_t axis : axes) part.parameters.push_back(whole.parameters[axis]);
  for (const size_t row : axes) {
    for (const size_t column : axes) part.parameters.push_back(whole.parameters[(1 + row) * whole.dimension + column]);
  }
  return part;
}

// What is missing weighs 1.
Probability ObservedDensity(Machine& machine, Factor factor) {
  absl::InlinedVector<double, 4> point;
  absl::InlinedVector<size_t, 4> axes;
  for (size_t axis = 0; axis + 1 < factor.Payload().size(); ++axis) {
    if (factor.OperandAt(1 + axis).IsVariable()) continue;
    point.push_back(factor.OperandAt(1 + axis).Number());
    axes.push_back(axis);
  }
  if (point.empty()) return Probability::One();
  const Distribution& distribution = *machine.GetChoices()[factor.Choice()].distribution;
  const double log = point.size() == distribution.dimension ? LogDensity(distribution, point)
                                                            : LogDensity(MarginalNormal(distribution, axes), point);
  if (std::isnan(log)) throw ModelError("the observed outcome of " + ShowChoice(machine, factor) + " is not a number");
  return Probability::FromLog(log);
}

Probability ForeignValue(Machine& machine, Factor factor, std::string_view semiring) {
  const Tables& tables = machine.GetTables();
  const AnswerId answer = factor.Answer();
  Semiring& callee = *tables.ContextOf(tables[answer].table)->semiring;
  if (tables[answer].real_count != 0) {
    throw ModelError("the answer " + ShowAnswer(machine, factor) + " holds a real variable, which cannot cross from " +
                     std::string(callee.Name()) + " into " + std::string(semiring) +
                     ": observe it, or run the caller under gauss too");
  }
  return callee.Mass({&answer, 1});
}

}  // namespace

Probability ProbabilityOfFactor(Machine& machine, Factor factor, std::string_view semiring) {
  if (factor.Kind() == FactorKind::kDensity) return ObservedDensity(machine, factor);
  if (factor.Kind() == FactorKind::kForeignAnswer) return ForeignValue(machine, factor, semiring);
  RefuseFactor(machine, factor, semiring);
}

void RefuseFactor(Machine& machine, Factor factor, std::string_view semiring) {
  const std::string opening = "the semiring " + std::string(semiring) + " cannot weigh ";
  switch (factor.Kind()) {
    case FactorKind::kDensity:
      throw ModelError(opening + "the real switch " + ShowChoice(machine, factor) + ": use gauss, prob or viterbi");
    case FactorKind::kEquality:
      throw ModelError(opening + "an equality between real variables: use gauss");
    case FactorKind::kInequality:
      throw ModelError(opening + "an inequality on a real variable: use gauss");
    case FactorKind::kInterval:
      throw ModelError(opening + "a test on a continuous fact: use bdd",
                       machine.GetChoices()[factor.Choice()].location);
    case FactorKind::kForeignAnswer:
      throw ModelError(opening + ShowAnswer(machine, factor) + ", which runs under another semiring");
    default:
      throw ModelError(opening + "an answer that is undefined under the well-founded semantics");
  }
}

void RefuseMissingOutcome(Machine& machine, Cell goal) {
  throw ModelError("a variable of " + Show(machine.GetTerms(), goal) +
                   " is an unobserved outcome, which is missing and has no distribution here: write `_` for it, or "
                   "give it a value. Only gauss gives distributions, and only of a norm, mvnorm or gamma");
}

void RefuseNegation(Machine& machine, TableId table, std::string_view semiring, const std::string& reason) {
  throw ModelError("cannot negate the random goal " + Show(machine.GetTerms(), machine.GetTables().GoalOf(table)) +
                   " under " + std::string(semiring) + ": " + reason);
}

Cell DensityGoal(Machine& machine, Factor density, std::span<const Cell> outcome) {
  Terms& terms = machine.GetTerms();
  const Cell goal = machine.GetChoices().Describe(terms, density);
  const bool is_list = Deref(ArgumentsOf(goal).back()).IsList();
  ArgumentsOf(goal).back() = is_list ? terms.List(outcome) : outcome.front();
  return goal;
}

std::vector<double> ProbabilitiesOf(Choices& choices, ChoiceId choice) {
  std::vector<double> probabilities;
  for (const Outcome& outcome : choices.OutcomesOf(choice)) probabilities.push_back(outcome.probability);
  probabilities.push_back(choices[choice].kind == Choice::Kind::kAnnotated ? RemainderOf(probabilities) : 0);
  return probabilities;
}

Probability ComplementOfMass(Probability mass) {
  const double rest = RestOfDecimals({{mass.Value()}});
  return rest > 2 * std::numeric_limits<double>::epsilon() ? Probability(rest) : Probability();
}

bool ExceedsOne(Probability mass) { return mass.Value() > 1 + 1e-5; }

}  // namespace pvm
