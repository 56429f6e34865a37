#include "lib/program/continuous.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "lib/program/real_draws.h"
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

struct FamilySpec {
  std::string_view name;
  size_t arity;
  FamilyName family;
  std::string_view rule;
};

constexpr std::array<FamilySpec, 5> kFamilies{{
    {"gaussian", 2, FamilyName::kNormal, "gaussian(Mean,StdDev) needs a positive standard deviation"},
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
    return ModelError(FactName(terms, functor) + " has the distribution " + Show(terms, term) + ", but " +
                      std::string(rule));
  };
  if (spec == kFamilies.end()) throw fault("it must be gaussian/2, uniform/2, exponential/1, gamma/2 or beta/2");
  if (HoldsContinuousValue(terms, term)) throw fault("a parameter cannot be a continuous value");
  Distribution distribution{.family = spec->family, .parameters = {}};
  for (const Cell argument : ArgumentsOf(term)) {
    distribution.parameters.push_back(ToDouble(machine.GetArithmetic().Evaluate(argument)));
  }
  if (!IsValid(spec->family, distribution.parameters)) throw fault(spec->rule);
  if (spec->family == FamilyName::kNormal) distribution.parameters[1] *= distribution.parameters[1];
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

// slope·x + offset. `value` is a term for x, or none if the expression is a number.
struct Linear {
  Cell value{};
  double slope = 0;
  double offset = 0;
};

// The choice of a continuous value, whose term a program can take apart and so also get wrong.
ChoiceId ChoiceOfValue(Machine& machine, Cell value) {
  const Choices& choices = machine.GetChoices();
  const Cell index = Arg(value, 0);
  const ChoiceId id{static_cast<uint32_t>(index.IntValue())};
  if (!index.IsSmallInt() || static_cast<size_t>(id) >= choices.ChoiceCount() ||
      choices[id].kind != Choice::Kind::kContinuous || !Arg(value, 2).IsFloat() || !Arg(value, 3).IsFloat()) {
    ThrowTypeError(machine.GetTerms(), "continuous_value", value);
  }
  return id;
}

class Lineariser {
 public:
  explicit Lineariser(Machine& machine) : machine_(machine), terms_(machine.GetTerms()) {}

  Linear Run(Cell expression) {
    CycleGuard guard(terms_, expression);
    waiting_.emplace_back(expression, 1);
    while (!waiting_.empty()) {
      const auto [term, scale] = waiting_.back();
      waiting_.pop_back();
      guard.Step();
      Add(Deref(term), scale);
    }
    if (!std::isfinite(sum_.slope) || std::isnan(sum_.offset)) ThrowEvaluationError(terms_, "undefined");
    return sum_;
  }

 private:
  void Add(Cell term, double scale) {
    if (term.Has(functors::kContinuous)) {
      AddValue(term, scale);
    } else if (term.Has(functors::kPlus) || term.Has(functors::kMinus)) {
      waiting_.emplace_back(Arg(term, 0), scale);
      waiting_.emplace_back(Arg(term, 1), term.Has(functors::kPlus) ? scale : -scale);
    } else if (term.Has(functors::kNegate) || term.Has(Cell::Functor(atoms::kPlus, 1))) {
      waiting_.emplace_back(Arg(term, 0), term.Has(functors::kNegate) ? -scale : scale);
    } else if (!HoldsContinuousValue(terms_, term)) {
      sum_.offset += scale * Number(term);
    } else if (term.Has(functors::kStar) && !HoldsContinuousValue(terms_, Arg(term, 1))) {
      waiting_.emplace_back(Arg(term, 0), scale * Number(Arg(term, 1)));
    } else if (term.Has(functors::kStar) && !HoldsContinuousValue(terms_, Arg(term, 0))) {
      waiting_.emplace_back(Arg(term, 1), scale * Number(Arg(term, 0)));
    } else if (term.Has(functors::kSlash) && !HoldsContinuousValue(terms_, Arg(term, 1))) {
      const double divisor = Number(Arg(term, 1));
      if (divisor == 0) ThrowEvaluationError(terms_, "zero_divisor");
      waiting_.emplace_back(Arg(term, 0), scale / divisor);
    } else {
      throw ModelError(ShowIndicator(terms_, FunctorOf(term)) +
                       " is not linear in the value of a continuous fact: only add numbers to it, and multiply or "
                       "divide it by numbers");
    }
  }

  void AddValue(Cell value, double scale) {
    const ChoiceId choice = ChoiceOfValue(machine_, value);
    if (sum_.value.IsNone()) sum_.value = value;
    if (Arg(sum_.value, 0) != Arg(value, 0) || Freeze(terms_, Arg(sum_.value, 1)) != Freeze(terms_, Arg(value, 1))) {
      throw ModelError("a value of " + FactName(terms_, machine_.GetChoices()[choice].name) +
                       " is compared or combined with another continuous value: test each against a number");
    }
    sum_.slope += scale * Arg(value, 2).FloatValue();
    sum_.offset += scale * Arg(value, 3).FloatValue();
  }

  double Number(Cell expression) { return ToDouble(machine_.GetArithmetic().Evaluate(expression)); }

  Machine& machine_;
  Terms& terms_;
  std::vector<std::pair<Cell, double>> waiting_;  // terms and their coefficients
  Linear sum_;
};

bool Holds(Cell comparison, double difference) {
  if (comparison == atoms::kLess) return difference < 0;
  if (comparison == atoms::kLessEqual) return difference <= 0;
  if (comparison == atoms::kGreater) return difference > 0;
  if (comparison == atoms::kGreaterEqual) return difference >= 0;
  return (difference == 0) == (comparison == atoms::kArithEqual);
}

}  // namespace

bool HoldsContinuousValue(const Terms& terms, Cell term) {
  return !ForEachSubterm(
      terms, term, [](Cell subterm) { return subterm.Has(functors::kContinuous) ? Visit::kStop : Visit::kDescend; });
}

Cell ContinuousValue(Machine& machine, Cell site, Cell functor, Cell distribution, Cell grounding) {
  Terms& terms = machine.GetTerms();
  if (!IsGround(terms, grounding)) {
    throw ModelError(FactName(terms, functor) +
                     " has an unbound variable besides its value: bind its other arguments before calling it");
  }
  const auto choice = static_cast<uint32_t>(ChoiceOfFact(machine, site, functor, Deref(distribution)));
  const Cell name = Freeze(terms, grounding);
  const Context* context = machine.CurrentContext();
  if (const auto world = machine.CurrentWorld(); world && (context == nullptr || !context->semiring)) {
    Random random(MixHash(MixHash(MixHash(0, *world), choice), terms.Interned().StableKey(name)));
    return terms.Float(Draw(*machine.GetChoices()[ChoiceId{choice}].distribution, random).front());
  }
  RequireNamedChoices(machine, functor);
  return terms.Struct(atoms::kContinuous, {Cell::Int(choice), name, terms.Float(1), terms.Float(0)});
}

Cell EvaluateContinuous(Machine& machine, Cell expression) {
  Terms& terms = machine.GetTerms();
  const Linear linear = Lineariser(machine).Run(expression);
  if (linear.slope == 0) return terms.Float(linear.offset);
  return terms.Struct(atoms::kContinuous, {Arg(linear.value, 0), Arg(linear.value, 1), terms.Float(linear.slope),
                                           terms.Float(linear.offset)});
}

bool CompareContinuous(Machine& machine, Cell operator_atom, Cell left, Cell right) {
  Terms& terms = machine.GetTerms();
  const Linear difference = Lineariser(machine).Run(terms.Struct(atoms::kMinus, {left, right}));
  if (difference.slope == 0) return Holds(operator_atom, difference.offset);

  // The threshold itself weighs nothing, so it is enough to try one point on each side of it.
  const bool holds_below = Holds(operator_atom, -difference.slope);
  const bool holds_above = Holds(operator_atom, difference.slope);
  if (holds_below == holds_above) return holds_below;
  const double threshold = -difference.offset / difference.slope;
  const double low = holds_below ? -kInfinity : threshold;
  const double high = holds_below ? threshold : kInfinity;
  if (low == high) return false;

  const ChoiceId choice = ChoiceOfValue(machine, difference.value);
  RequireNamedChoices(machine, machine.GetChoices()[choice].name);
  machine.PushFactor(FactorKind::kInterval, static_cast<uint32_t>(choice),
                     {Arg(difference.value, 1), terms.Float(low), terms.Float(high)});
  return true;
}

}  // namespace pvm
