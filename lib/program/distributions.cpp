#include "lib/program/distributions.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numeric>

#include "vm/arithmetic/arithmetic.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr double kSumTolerance = 1e-6;
constexpr double kSymmetryTolerance = 1e-9;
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

double PositiveNumber(Machine& machine, Cell term, const char* role) {
  const double value = FiniteNumber(machine, term);
  if (value <= 0)
    throw ModelError(std::string("the ") + role + " must be positive, but is " + Show(machine.GetTerms(), term));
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

Distribution Multivariate(Machine& machine, Cell term) {
  Terms& terms = machine.GetTerms();
  std::vector<double> parameters = Numbers(machine, ListItems(terms, Arg(term, 0)));
  const auto size = static_cast<Eigen::Index>(parameters.size());
  const std::vector<Cell> rows = ListItems(terms, Arg(term, 1));
  bool is_square = size != 0 && std::ssize(rows) == size;
  for (const Cell row : rows) {
    const std::vector<double> entries = Numbers(machine, ListItems(terms, row));
    is_square = is_square && std::ssize(entries) == size;
    parameters.insert(parameters.end(), entries.begin(), entries.end());
  }
  if (!is_square) throw ModelError("the covariance needs one row and one column for each mean");
  const Eigen::Map<const Eigen::MatrixXd> covariance(parameters.data() + size, size, size);
  if (!covariance.isApprox(covariance.transpose(), kSymmetryTolerance)) {
    throw ModelError("the covariance is not symmetric, so it is not positive definite");
  }
  if (Eigen::LLT<Eigen::MatrixXd>(covariance).info() != Eigen::Success)
    throw ModelError("the covariance is not positive definite");
  return {Distribution::Family::kMultivariate, static_cast<uint32_t>(size), std::move(parameters)};
}

}  // namespace

std::vector<Cell> OutcomesOfTerm(Terms& terms, Cell values) {
  if (!Deref(values).IsList() || !IsGround(terms, values)) {
    throw ModelError("its values must be `real` or a list of ground terms, but are " + Show(terms, values));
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
    throw ModelError(Show(terms, term) + " is not a distribution over outcomes; give a list of probabilities");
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

bool IsRealDistribution(const Terms& terms, Cell term) {
  const std::string_view name = NameOrNothing(terms, term);
  return ArgumentsOf(term).size() == 2 && (name == "norm" || name == "gamma" || name == "mvnorm");
}

Distribution RealDistributionOfTerm(Machine& machine, Cell term) {
  const Terms& terms = machine.GetTerms();
  term = Deref(term);
  if (!IsRealDistribution(terms, term)) {
    throw ModelError(
        "it is real, so it takes norm(Mean,Variance), gamma(Shape,Scale) or mvnorm(Means,Covariance), not " +
        Show(terms, term));
  }
  const std::string_view name = NameOrNothing(terms, term);
  if (name == "mvnorm") return Multivariate(machine, term);
  if (name == "gamma") {
    return {Distribution::Family::kGamma,
            1,
            {PositiveNumber(machine, Arg(term, 0), "shape"), PositiveNumber(machine, Arg(term, 1), "scale")}};
  }
  return {Distribution::Family::kNormal,
          1,
          {FiniteNumber(machine, Arg(term, 0)), PositiveNumber(machine, Arg(term, 1), "variance")}};
}

Cell ListOfFloats(Terms& terms, std::span<const double> numbers) {
  std::vector<Cell> items;
  for (const double number : numbers) items.push_back(terms.Float(number));
  return terms.List(items);
}

Cell TermOfRealDistribution(Terms& terms, const Distribution& distribution) {
  const std::span<const double> parameters = distribution.parameters;
  if (distribution.family == Distribution::Family::kUnset) return terms.Atom("unset");
  if (distribution.family != Distribution::Family::kMultivariate) {
    return terms.Struct(distribution.family == Distribution::Family::kGamma ? "gamma" : "norm",
                        {terms.Float(parameters[0]), terms.Float(parameters[1])});
  }
  const size_t size = distribution.dimension;
  std::vector<Cell> rows;
  for (size_t row = 1; row <= size; ++row) rows.push_back(ListOfFloats(terms, parameters.subspan(row * size, size)));
  return terms.Struct("mvnorm", {ListOfFloats(terms, parameters.first(size)), terms.List(rows)});
}

}  // namespace pvm
