#include "lib/program/distributions.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <string>

#include "semirings/families/family.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr double kSumTolerance = 1e-6;
constexpr double kSymmetryTolerance = 1e-9;
constexpr double kPairTolerance = 1e-6;
constexpr int64_t kMaxOutcomes = 100'000'000;

std::string_view NameOrNothing(const Terms& terms, Cell term) {
  return term.IsCallable() ? terms.Text(NameOf(term)) : "";
}

double FiniteNumber(Machine& machine, Cell term) {
  double value = NAN;
  try {
    value = ToDouble(machine.GetArithmetic().Evaluate(term));
  } catch (const PrologError&) {
    throw ModelError(Show(machine.GetTerms(), term) + " is not a number");
  }
  if (!std::isfinite(value)) throw ModelError(Show(machine.GetTerms(), term) + " is not a finite number");
  return value;
}

double PositiveNumber(Machine& machine, Cell term, std::string_view role) {
  const double value = FiniteNumber(machine, term);
  if (value <= 0)
    throw ModelError("the " + std::string(role) + " must be positive, but is " + Show(machine.GetTerms(), term));
  return value;
}

std::vector<double> Numbers(Machine& machine, std::span<const Cell> terms) {
  std::vector<double> numbers;
  for (const Cell term : terms) numbers.push_back(FiniteNumber(machine, term));
  return numbers;
}

std::vector<double> Normalised(std::vector<double> weights) {
  const double sum = std::accumulate(weights.begin(), weights.end(), 0.0);
  for (double& weight : weights) weight /= sum;
  return weights;
}

std::vector<double> Geometric(Machine& machine, Cell term, size_t count) {
  const size_t arity = ArgumentsOf(term).size();
  const double base = arity >= 1 ? PositiveNumber(machine, Arg(term, 0), "base") : 2;
  const std::string_view order = arity >= 2 ? NameOrNothing(machine.GetTerms(), Arg(term, 1)) : "desc";
  if (order != "asc" && order != "desc") throw ModelError("the order of f_geometric must be asc or desc");
  std::vector<double> weights;
  for (size_t i = 0; i < count; ++i)
    weights.push_back(std::pow(base, -static_cast<double>(order == "desc" ? i : count - 1 - i)));
  return Normalised(std::move(weights));
}

// False if the item is no range.
bool AddRange(Terms& terms, Cell item, std::vector<Cell>& outcomes) {
  const bool has_step = item.Has(terms.Functor("@", 2));
  const Cell range = has_step ? Arg(item, 0) : item;
  const Cell step = has_step ? Arg(item, 1) : Cell::Int(1);
  if (!range.Has(functors::kMinus) || !Arg(range, 0).IsSmallInt() || !Arg(range, 1).IsSmallInt() || !step.IsSmallInt())
    return false;
  const int64_t low = Arg(range, 0).IntValue();
  const int64_t high = Arg(range, 1).IntValue();
  if (low > high || step.IntValue() <= 0) return false;
  if ((high - low) / step.IntValue() >= kMaxOutcomes) {
    throw LimitError("size limit reached: a switch has over " + std::to_string(kMaxOutcomes) + " outcomes");
  }
  for (int64_t value = low; value <= high; value += step.IntValue()) outcomes.push_back(Cell::Int(value));
  return true;
}

using ArgumentRange = DistributionFamily::Argument::Range;

double NumberInRange(Machine& machine, Cell term, const DistributionFamily::Argument& argument) {
  if (argument.range == ArgumentRange::kPositive) return PositiveNumber(machine, term, argument.role);
  const double value = FiniteNumber(machine, term);
  const auto require = [&](ArgumentRange range, bool holds, const char* rule) {
    if (argument.range != range || holds) return;
    throw ModelError("the " + std::string(argument.role) + " must be " + rule + ", but is " +
                     Show(machine.GetTerms(), term));
  };
  require(ArgumentRange::kNotNegative, value >= 0, "at least 0");
  require(ArgumentRange::kProbability, value >= 0 && value <= 1, "between 0 and 1");
  require(ArgumentRange::kPositiveProbability, value > 0 && value <= 1, "above 0 and at most 1");
  require(ArgumentRange::kWhole, value >= 0 && value <= 0x1p53 && value == std::floor(value),
          "a whole number from 0 to 2^53");
  return value;
}

// False unless each row has that many entries.
bool AddRows(Machine& machine, std::span<const Cell> rows, size_t columns, std::vector<double>& parameters) {
  return std::ranges::all_of(rows, [&](Cell row) {
    const std::vector<double> entries = Numbers(machine, ListItems(machine.GetTerms(), row));
    parameters.insert(parameters.end(), entries.begin(), entries.end());
    return entries.size() == columns;
  });
}

void AddCovariance(Machine& machine, Cell term, Distribution& distribution) {
  const Eigen::Index size = distribution.dimension;
  const std::vector<Cell> rows = ListItems(machine.GetTerms(), term);
  if (size == 0 || std::ssize(rows) != size || !AddRows(machine, rows, size, distribution.parameters)) {
    throw ModelError("the covariance needs one row and one column for each mean");
  }
  const Eigen::Map<const Eigen::MatrixXd> covariance(distribution.parameters.data() + size, size, size);
  // Each pair is also held to its own two deviations, or a large variance elsewhere would hide any difference.
  const Eigen::VectorXd deviations = covariance.diagonal().cwiseAbs().cwiseSqrt();
  const Eigen::MatrixXd tolerances = kPairTolerance * deviations * deviations.transpose();
  if (!covariance.isApprox(covariance.transpose(), kSymmetryTolerance) ||
      ((covariance - covariance.transpose()).array().abs() > tolerances.array()).any()) {
    throw ModelError("the covariance is not symmetric, so it is not positive definite");
  }
  if (Eigen::LLT<Eigen::MatrixXd>(covariance).info() != Eigen::Success)
    throw ModelError("the covariance is not positive definite");
}

void AddArgument(Machine& machine, Cell term, const DistributionFamily::Argument& argument,
                 Distribution& distribution) {
  Terms& terms = machine.GetTerms();
  if (argument.range == ArgumentRange::kCovariance) return AddCovariance(machine, term, distribution);
  if (argument.range != ArgumentRange::kMeans && (argument.range != ArgumentRange::kArray || !term.IsList())) {
    return distribution.parameters.push_back(NumberInRange(machine, term, argument));
  }
  const std::vector<Cell> items = ListItems(terms, term);
  distribution.dimension = static_cast<uint32_t>(items.size());
  if (argument.range == ArgumentRange::kArray) distribution.rank = items.front().IsList() ? 2 : 1;
  if (distribution.rank != 2) {
    distribution.parameters = Numbers(machine, items);
  } else if (!AddRows(machine, items, ListItems(terms, items.front()).size(), distribution.parameters)) {
    throw ModelError("the rows of its matrix differ in length");
  }
}

// kUnset if it has the functor of none.
Distribution::Family FamilyOfTerm(const Terms& terms, Cell term) {
  const auto families = AllFamilies();
  const auto found = std::ranges::find_if(families, [&](const DistributionFamily* family) {
    return term.IsStruct() && family->signature.functor == NameOrNothing(terms, term) &&
           family->signature.arguments.size() == ArgumentsOf(term).size();
  });
  return found == families.end() ? Distribution::Family::kUnset
                                 : static_cast<Distribution::Family>(found - families.begin());
}

bool IsForDomain(Distribution::Family family, bool is_integer) {
  const Distribution distribution{family, 1, {}};
  return family != Distribution::Family::kUnset && distribution.IsCount() == is_integer &&
         !FamilyOf(distribution).signature.functor.empty();
}

}  // namespace

std::vector<Cell> OutcomesOfTerm(Terms& terms, Cell values) {
  if (!Deref(values).IsList() || !IsGround(terms, values)) {
    throw ModelError("its values must be `real`, `integer` or a list of ground terms, but are " + Show(terms, values));
  }
  std::vector<Cell> outcomes;
  for (const Cell item : ListItems(terms, values)) {
    if (!AddRange(terms, item, outcomes)) outcomes.push_back(Freeze(terms, item));
  }
  std::vector<Cell> sorted = outcomes;
  std::ranges::sort(sorted, {}, &Cell::bits);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
    throw ModelError("its values list the outcome " + Show(terms, *twice) + " twice");
  }
  return outcomes;
}

bool SumsToOne(std::span<const double> probabilities) {
  return std::abs(std::accumulate(probabilities.begin(), probabilities.end(), 0.0) - 1) <= kSumTolerance;
}

std::vector<double> ProbabilitiesOfTerm(Machine& machine, Cell term, std::optional<size_t> count,
                                        bool must_sum_to_one) {
  Terms& terms = machine.GetTerms();
  term = Deref(term);
  const std::string_view name = NameOrNothing(terms, term);
  if (term.IsAtom() && (name == "uniform" || name == "default")) return Normalised(std::vector(count.value_or(0), 1.0));
  if (name == "f_geometric" && ArgumentsOf(term).size() <= 2) return Geometric(machine, term, count.value_or(0));
  std::vector<double> probabilities;
  if (term.IsList()) {
    probabilities = Numbers(machine, ListItems(terms, term));
  } else if (term.Has(functors::kPlus) || term.IsNumber()) {
    probabilities = Numbers(machine, Operands(terms, term, functors::kPlus));
  } else if (term.Has(functors::kColon)) {
    probabilities = Normalised(Numbers(machine, Operands(terms, term, functors::kColon)));
  } else {
    throw ModelError(Show(terms, term) + " is not a distribution over outcomes; give a list of probabilities" +
                     (IsRealDistribution(terms, term) ? ", or declare the values as `real` or `integer`" : ""));
  }
  if (count && probabilities.size() != *count) {
    throw ModelError("it has " + std::to_string(*count) + " values, but " + std::to_string(probabilities.size()) +
                     " probabilities");
  }
  for (double& probability : probabilities) {
    if (!(probability >= -kSumTolerance && probability <= 1 + kSumTolerance)) {
      throw ModelError("the probability " + FloatText(probability) + " is not between 0 and 1");
    }
    probability = std::max(probability, 0.0);
  }
  const double sum = std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
  if (must_sum_to_one && !SumsToOne(probabilities))
    throw ModelError("its probabilities must sum to 1, but sum to " + FloatText(sum));
  return probabilities;
}

bool IsNumberDomain(Cell values) { return Deref(values) == atoms::kReal || Deref(values) == atoms::kInteger; }

bool IsRealDistribution(const Terms& terms, Cell term) {
  return FamilyOfTerm(terms, term) != Distribution::Family::kUnset;
}

Distribution RealDistributionOfTerm(Machine& machine, Cell term) {
  term = Deref(term);
  Distribution distribution{FamilyOfTerm(machine.GetTerms(), term), 1, {}};
  size_t index = 0;
  for (const DistributionFamily::Argument& argument : FamilyOf(distribution).signature.arguments) {
    AddArgument(machine, Arg(term, index++), argument, distribution);
  }
  return distribution;
}

Distribution DistributionOfSwitch(Machine& machine, Cell term, bool is_integer) {
  if (IsForDomain(FamilyOfTerm(machine.GetTerms(), Deref(term)), is_integer))
    return RealDistributionOfTerm(machine, term);
  std::string usages;
  for (size_t index = 0; index < AllFamilies().size(); ++index) {
    const auto family = static_cast<Distribution::Family>(index);
    if (family == Distribution::Family::kCoefficient || !IsForDomain(family, is_integer)) continue;
    usages += (usages.empty() ? "" : ", ") + std::string(AllFamilies()[index]->signature.usage);
  }
  throw ModelError(std::string(is_integer ? "it is an integer" : "it is real") + ", so it takes one of " + usages +
                   ", not " + Show(machine.GetTerms(), term));
}

Cell ListOfFloats(Terms& terms, std::span<const double> numbers) {
  std::vector<Cell> items;
  for (const double number : numbers) items.push_back(terms.Float(number));
  return terms.List(items);
}

Cell TermOfRealDistribution(Terms& terms, const Distribution& distribution) {
  if (distribution.family == Distribution::Family::kUnset) return terms.Atom("unset");
  std::vector<Cell> arguments;
  for (const ArgumentPlace& place : PlacesOfArguments(distribution)) {
    const std::span<const double> numbers = std::span(distribution.parameters).subspan(place.first);
    if (place.rank == 0) {
      const bool is_whole = place.argument.range == ArgumentRange::kWhole;
      arguments.push_back(is_whole ? terms.Integer(static_cast<int64_t>(numbers[0])) : terms.Float(numbers[0]));
      continue;
    }
    std::vector<Cell> rows;
    for (size_t row = 0; row < place.rows; ++row)
      rows.push_back(ListOfFloats(terms, numbers.subspan(row * place.columns, place.columns)));
    arguments.push_back(place.rank == 1 ? rows.front() : terms.List(rows));
  }
  return terms.Struct(terms.Atom(FamilyOf(distribution).signature.functor), arguments);
}

}  // namespace pvm
