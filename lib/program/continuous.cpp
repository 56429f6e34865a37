#include "lib/program/continuous.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "lib/program/distributions.h"
#include "lib/program/real_draws.h"
#include "semirings/forms/form.h"
#include "semirings/truncation/range.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/base/random.h"
#include "vm/db/choices.h"
#include "vm/machine.h"
#include "vm/slg/semiring.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

using FamilyName = Distribution::Family;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

constexpr std::string_view kByVariance = "$gaussian_by_variance";

struct FamilySpec {
  std::string_view name;
  size_t arity;
  FamilyName family;
  std::string_view rule;
};

constexpr std::array<FamilySpec, 6> kFamilies{{
    {"gaussian", 2, FamilyName::kNormal, "gaussian(Mean,StdDev) needs a positive standard deviation"},
    {kByVariance, 2, FamilyName::kNormal, "gaussian(X,Mean,Variance) needs a positive variance"},
    {"uniform", 2, FamilyName::kUniform, "uniform(Lo,Hi) needs Lo below Hi"},
    {"exponential", 1, FamilyName::kExponential, "exponential(Rate) needs a positive rate"},
    {"gamma", 2, FamilyName::kGamma, "gamma(Shape,Scale) needs a positive shape and scale"},
    {"beta", 2, FamilyName::kBeta, "beta(A,B) needs a positive A and B"},
}};

std::string FactName(const Terms& terms, Cell functor) {
  return "the continuous fact " + ShowIndicator(terms, functor);
}

bool IsValid(FamilyName family, const std::vector<double>& parameters) {
  if (!std::ranges::all_of(parameters, [](double value) { return std::isfinite(value); })) return false;
  if (family == FamilyName::kUniform) return parameters[0] < parameters[1];
  if (family == FamilyName::kNormal) return parameters[1] > 0 && std::isnormal(parameters[1] * parameters[1]);
  return parameters.front() > 0 && parameters.back() > 0;
}

Distribution ReadDistribution(Machine& machine, Cell functor, Cell term) {
  Terms& terms = machine.GetTerms();
  const auto* spec = std::ranges::find_if(
      kFamilies, [&](const FamilySpec& family) { return term.Has(terms.Functor(family.name, family.arity)); });
  const auto fault = [&](std::string_view rule) {
    return ModelError(FactName(terms, functor) + " has the distribution " +
                      Show(terms, spec == &kFamilies[1] ? terms.Struct(terms.Atom("norm"), ArgumentsOf(term)) : term) +
                      ", but " + std::string(rule));
  };
  if (spec == kFamilies.end()) throw fault("it must be gaussian/2, uniform/2, exponential/1, gamma/2 or beta/2");
  if (forms::HoldsForm(terms, term)) throw fault("only a Gaussian's mean can be a continuous value");
  if (spec->name == "gaussian" && Arg(term, 0).IsList())
    return RealDistributionOfTerm(machine, terms.Struct(terms.Atom("mvnorm"), ArgumentsOf(term)));
  Distribution distribution{.family = spec->family, .parameters = {}};
  for (const Cell argument : ArgumentsOf(term)) {
    distribution.parameters.push_back(ToDouble(machine.GetArithmetic().Evaluate(argument)));
  }
  if (!IsValid(spec->family, distribution.parameters)) throw fault(spec->rule);
  if (spec->name == "gaussian") distribution.parameters[1] *= distribution.parameters[1];
  return distribution;
}

ChoiceId ChoiceOfFact(Machine& machine, Cell site, Cell functor, Cell distribution) {
  Terms& terms = machine.GetTerms();
  Choices& choices = machine.GetChoices();
  const Cell key = Freeze(terms, terms.Struct(atoms::kContinuous, {site, distribution}));
  if (const ChoiceId* known = choices.Find(key)) return *known;
  Choice choice;
  choice.kind = Choice::Kind::kContinuous;
  choice.name = functor;
  choice.location = machine.CurrentOrigin().location;
  choice.distribution = std::make_unique<Distribution>(ReadDistribution(machine, functor, distribution));
  const ChoiceId id = choices.Add(std::move(choice));
  choices.File(key, id);
  return id;
}

void RequireNamedChoices(Machine& machine, Cell functor) {
  const Context* context = machine.CurrentContext();
  if (context != nullptr && context->traits.needs_named_choices) return;
  const std::string where = context != nullptr && context->semiring
                                ? "under the " + std::string(context->semiring->Name()) + " semiring"
                                : "outside inference";
  throw ModelError(FactName(machine.GetTerms(), functor) + " is used " + where +
                   ", but only bdd weighs it: declare the predicate that tests it with :- semiring(Name/Arity, bdd)");
}

bool Holds(Cell comparison, double difference) {
  if (comparison == atoms::kLess) return difference < 0;
  if (comparison == atoms::kLessEqual) return difference <= 0;
  if (comparison == atoms::kGreater) return difference > 0;
  if (comparison == atoms::kGreaterEqual) return difference >= 0;
  return (difference == 0) == (comparison == atoms::kArithEqual);
}

void NoteFailedObservation(Machine& machine) {
  machine.Report(Machine::Severity::kNote,
                 "a continuous value never equals a given number, so that goal fails. To observe one, write "
                 "evidence(Goal, Expr = Value), as in evidence(reading(Y), Y = 2.5)");
}

// The values of a multivariate fact are written with commas.
Cell TupleOf(Terms& terms, Cell outcome) {
  if (!outcome.IsList()) return outcome;
  const std::vector<Cell> items = ListItems(terms, outcome);
  Cell tuple = items.back();
  for (size_t at = items.size() - 1; at-- > 0;) tuple = terms.Struct(atoms::kComma, {items[at], tuple});
  return tuple;
}

}  // namespace

Cell ContinuousValue(Machine& machine, Cell site, Cell functor, Cell distribution, Cell grounding) {
  Terms& terms = machine.GetTerms();
  if (!IsGround(terms, grounding)) {
    throw ModelError(FactName(terms, functor) +
                     " has an unbound variable besides its value: bind its other arguments before calling it");
  }
  distribution = Deref(distribution);
  const bool is_gaussian =
      distribution.Has(terms.Functor(kByVariance, 2)) || distribution.Has(terms.Functor("gaussian", 2));
  if (is_gaussian && !Arg(distribution, 0).IsList() && forms::HoldsForm(terms, Arg(distribution, 0))) {
    const Cell centred = terms.Struct(NameOf(distribution), {Cell::Int(0), Arg(distribution, 1)});
    const Cell noise = ContinuousValue(machine, site, functor, centred, grounding);
    return forms::TermOf(machine, forms::FormOf(machine, terms.Struct(atoms::kPlus, {Arg(distribution, 0), noise})));
  }
  const ChoiceId choice = ChoiceOfFact(machine, site, functor, distribution);
  const Cell name = Freeze(terms, grounding);
  const Context* context = machine.CurrentContext();
  if (const auto world = machine.CurrentWorld(); world && (context == nullptr || !context->semiring)) {
    Random random(
        MixHash(MixHash(MixHash(0, *world), static_cast<uint32_t>(choice)), terms.Interned().StableKey(name)));
    return TupleOf(terms, ListOfFloats(terms, Draw(*machine.GetChoices()[choice].distribution, random)));
  }
  RequireNamedChoices(machine, functor);
  return TupleOf(terms, forms::OutcomeOf(machine, choice, name));
}

bool UnifyResult(Machine& machine, Cell term, Cell result) {
  if (Deref(term).IsNumber() && Deref(result).Has(functors::kContinuous)) NoteFailedObservation(machine);
  return machine.GetTerms().Unify(term, result);
}

bool DrawForm(Machine& machine, ChoiceId choice, Cell trial, Cell outcome) {
  Terms& terms = machine.GetTerms();
  const Choice& drawn = machine.GetChoices()[choice];
  const auto refuse = [&](const std::string& reason) {
    throw ModelError("under bdd the real switch " + Show(terms, drawn.name) + reason);
  };
  if (!drawn.distribution->IsGaussian() && drawn.distribution->family != FamilyName::kGamma) {
    refuse(" must be a norm, an mvnorm or a gamma: use gauss, prob or viterbi");
  }
  for (Cell rest = outcome;; rest = Arg(rest, 1)) {
    if ((rest.IsList() ? Arg(rest, 0) : rest).IsNumber()) {
      refuse(" cannot be called with its outcome bound: observe it with evidence(Goal, Expr = Value), or use gauss");
    }
    if (!rest.IsList()) break;
  }
  machine.GetChoices().has_joint_forms = true;
  return terms.Unify(outcome, forms::OutcomeOf(machine, choice, Freeze(terms, trial)));
}

bool HoldsDrawnForm(Machine& machine, Cell term) {
  const auto is_drawn = [&](const forms::Form::Term& part) {
    return machine.GetChoices()[part.value.choice].kind == Choice::Kind::kRealSwitch;
  };
  return machine.GetChoices().has_joint_forms && !ForEachSubterm(machine.GetTerms(), term, [&](Cell subterm) {
           if (!subterm.Has(functors::kContinuous)) return Visit::kDescend;
           return std::ranges::any_of(forms::FormOf(machine, subterm).terms, is_drawn) ? Visit::kStop : Visit::kSkip;
         });
}

bool CompareContinuous(Machine& machine, Cell operator_atom, Cell left, Cell right) {
  Terms& terms = machine.GetTerms();
  forms::Form difference = forms::FormOf(machine, terms.Struct(atoms::kMinus, {left, right}));
  if (difference.terms.empty()) return Holds(operator_atom, difference.offset);

  // It is enough to try one point on each side of the threshold.
  const auto [leading, slope] = difference.terms.front();
  const bool holds_below = Holds(operator_atom, -slope);
  const bool holds_above = Holds(operator_atom, slope);
  if (!holds_below && !holds_above && !(forms::HoldsForm(terms, left) && forms::HoldsForm(terms, right))) {
    NoteFailedObservation(machine);
  }
  if (holds_below == holds_above) return holds_below;
  const double threshold = -std::exchange(difference.offset, 0) / slope;
  if (std::isinf(threshold)) return holds_below == (threshold > 0);

  RequireNamedChoices(machine, machine.GetChoices()[leading.choice].name);
  for (forms::Form::Term& term : difference.terms) term.coefficient /= slope;
  machine.PushFactor(FactorKind::kInterval, static_cast<uint32_t>(leading.choice),
                     {forms::TermOf(machine, difference), terms.Float(holds_below ? -kInfinity : threshold),
                      terms.Float(holds_below ? threshold : kInfinity), terms.Float(Holds(operator_atom, 0) ? 0 : 1)});
  return true;
}

std::optional<bool> EquateContinuous(Machine& machine, Cell left, Cell right) {
  Terms& terms = machine.GetTerms();
  const Cell equation = terms.Struct(atoms::kMinus, {left, right});
  const std::vector<Cell> variables = VariablesOf(terms, equation);
  if (variables.size() > 1) return std::nullopt;
  double slope = 0;
  forms::Form difference = forms::FormOf(machine, equation, &slope);
  if (slope == 0) {
    if (forms::HoldsForm(terms, left) != forms::HoldsForm(terms, right) && !difference.terms.empty())
      NoteFailedObservation(machine);
    return difference.terms.empty() &&
           IsNear(difference.offset, 0, std::abs(forms::FormOf(machine, left, &slope).offset));
  }
  for (forms::Form::Term& term : difference.terms) term.coefficient /= -slope;
  difference.offset /= -slope;
  return terms.Unify(variables.front(), forms::TermOf(machine, difference));
}

}  // namespace pvm
