#include "semirings/gauss/tested_functions.h"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>
#include <utility>

#include "semirings/truncation/truncation.h"

namespace pvm::gauss {
namespace {

// Calls `visit` with the place in the payload of each real variable.
template <class Visit>
void ForEachVariableOf(Factor factor, Visit visit) {
  const FactorKind kind = factor.Kind();
  const bool is_relation = kind == FactorKind::kEquality || kind == FactorKind::kInequality;
  if (!is_relation && kind != FactorKind::kAnswer && kind != FactorKind::kDensity) return;
  const size_t first = is_relation ? 2 : kind == FactorKind::kDensity ? 1 : 0;
  for (size_t at = first; at < factor.Payload().size(); at += is_relation ? 2 : 1) {
    if (factor.OperandAt(at).IsVariable()) visit(at);
  }
}

Function& FunctionWithin(TestedSum& sum, std::vector<Range> ranges) {
  const auto known = std::ranges::find(sum, ranges, &TestedFunction::ranges);
  return (known != sum.end() ? *known : sum.emplace_back(TestedFunction{{}, std::move(ranges)})).function;
}

}  // namespace

void TestedJoiner::Join(TestedSum& sum, uint32_t kept, Derivation derivation) {
  const std::vector<Part> parts = Split(kept, derivation);
  Scalar scalar{Probability::One()};
  for (const Part& apart : std::span(parts).subspan(1)) {
    TestedSum value;
    JoinPart(value, 0, apart, {Probability::One()});
    scalar *= MarginalOf(value, 0, {}).mass;
  }
  if (!scalar.scale.IsZero()) JoinPart(sum, kept, parts.front(), scalar);
  if (sum.size() > limit_.value) ThrowTooManyComponents(limit_.value);
}

// The first part has the kept variables, and all that no test bears on. Each other has a test, and is a plain number.
std::vector<TestedJoiner::Part> TestedJoiner::Split(uint32_t kept, Derivation derivation) const {
  std::vector<Factor> factors;
  size_t variable_count = kept;
  for (const Factor factor : derivation) {
    factors.push_back(factor);
    ForEachVariableOf(factor, [&](size_t at) {
      variable_count = std::max<size_t>(variable_count, factor.OperandAt(at).Variable() + 1);
    });
  }
  const size_t first_factor = variable_count + 1;
  boost::disjoint_sets_with_storage<> sets(first_factor + factors.size());
  for (size_t variable = 0; variable < kept; ++variable) sets.union_set(variable, variable_count);
  for (size_t index = 0; index < factors.size(); ++index) {
    ForEachVariableOf(factors[index], [&](size_t at) {
      sets.union_set(first_factor + index, size_t{factors[index].OperandAt(at).Variable()});
    });
  }

  std::vector<TestedSum> values(factors.size());
  absl::flat_hash_map<size_t, size_t> numbers = {{sets.find_set(variable_count), 0}};  // by set
  for (size_t index = 0; index < factors.size(); ++index) {
    if (factors[index].Kind() == FactorKind::kAnswer) values[index] = values_.of_answer(factors[index].Answer());
    const bool has_test =
        factors[index].Kind() == FactorKind::kInequality ||
        std::ranges::any_of(values[index], [](const TestedFunction& each) { return !each.ranges.empty(); });
    if (has_test) numbers.try_emplace(sets.find_set(first_factor + index), numbers.size());
  }
  std::vector<Part> parts(numbers.size());
  for (size_t index = 0; index < factors.size(); ++index) {
    const auto number = numbers.find(sets.find_set(first_factor + index));
    Part& part = parts[number == numbers.end() ? 0 : number->second];
    part.factors.push_back(factors[index]);
    if (factors[index].Kind() == FactorKind::kAnswer) part.answers.push_back(std::move(values[index]));
  }
  return parts;
}

void TestedJoiner::JoinPart(TestedSum& sum, uint32_t kept, const Part& part, Scalar scalar) {
  double combinations = 1;
  for (const TestedSum& answer : part.answers) combinations *= static_cast<double>(answer.size());
  if (combinations > static_cast<double>(limit_.value)) ThrowTooManyCombinations(limit_.value);
  std::vector<size_t> picks(part.answers.size());
  for (; combinations > 0; --combinations) {
    JoinCombination(sum, kept, part, picks, scalar);
    for (size_t at = 0; at < picks.size() && ++picks[at] == part.answers[at].size(); ++at) picks[at] = 0;
  }
}

// The variables become the kept ones, then those of the tests, then the local ones.
void TestedJoiner::JoinCombination(TestedSum& sum, uint32_t kept, const Part& part, std::span<const size_t> picks,
                                   Scalar scalar) {
  auto next_local =
      static_cast<uint32_t>(kept + std::ranges::count(part.factors, FactorKind::kInequality, &Factor::Kind));
  for (size_t at = 0; at < picks.size(); ++at)
    next_local += static_cast<uint32_t>(part.answers[at][picks[at]].ranges.size());
  absl::flat_hash_map<uint32_t, uint32_t> locals;
  std::vector<Range> ranges;
  std::vector<Function> functions;
  std::vector<Cell> words;
  const auto add_test = [&](Range range) {
    words.push_back(Operand::OfVariable(static_cast<uint32_t>(kept + ranges.size())).Word());
    ranges.push_back(range);
  };
  for (const Factor factor : part.factors) {
    const size_t header = words.size();
    words.insert(words.end(), factor.Payload().data() - 1, factor.Payload().data() + factor.Payload().size());
    ForEachVariableOf(factor, [&](size_t at) {
      const uint32_t variable = factor.OperandAt(at).Variable();
      if (variable < kept) return;
      words[header + 1 + at] =
          Operand::OfVariable(locals.try_emplace(variable, next_local + locals.size()).first->second).Word();
    });
    if (factor.Kind() == FactorKind::kInequality) {
      words[header + 1] = words[header + 2] = Operand::OfNumber(0).Word();
      add_test({.low = {-factor.OperandAt(0).Number(), factor.IsStrict()}});
      words.push_back(Operand::OfNumber(-1).Word());
      words[header] = Factor::Header(FactorKind::kEquality, 0U, words.size() - header - 1);
    } else if (factor.Kind() == FactorKind::kAnswer) {
      const TestedFunction& picked = part.answers[functions.size()][picks[functions.size()]];
      std::ranges::for_each(picked.ranges, add_test);
      words[header] = Factor::Header(FactorKind::kAnswer, functions.size(), words.size() - header - 1);
      functions.push_back(picked.function);
    }
  }
  words.push_back(Factor::Header(FactorKind::kAnswer, functions.size()));
  functions.push_back(Function::Of(scalar, joiner_.Store()));
  ListedFunctions source = {joiner_.Store(), functions, values_.of_constant};
  const auto variable_count = static_cast<uint32_t>(kept + ranges.size());
  joiner_.Join(FunctionWithin(sum, std::move(ranges)), variable_count, Derivation(words), source);
}

Marginal TestedJoiner::MarginalOf(const TestedSum& sum, uint32_t variable_count, std::span<const Cell> wanted,
                                  std::optional<Range> limit) {
  std::vector<Marginal> pieces;
  for (const auto& [function, own_ranges] : sum) {
    std::vector<Range> ranges = own_ranges;
    std::vector<Cell> operands;
    for (uint32_t test = 0; test < ranges.size(); ++test)
      operands.push_back(Operand::OfVariable(variable_count + test).Word());
    operands.insert(operands.end(), wanted.begin(), wanted.end());
    if (limit) ranges.push_back(*limit);
    const auto all_count = static_cast<uint32_t>(variable_count + own_ranges.size());
    marginals_.ForEachNormal(function, all_count, operands, [&](Scalar mass, const ComponentView& normal) {
      const Truncation passed = Truncate(ranges, normal.mean, normal.covariance);
      mass.scale *= passed.mass;
      FlatMixture& components = pieces.emplace_back(Marginal{mass, {}}).components;
      if (!mass.scale.IsZero() && !passed.mean.empty()) components.Add({1, passed.mean, passed.covariance});
      components.has_only_moments = !passed.is_normal;
    });
  }
  return SumOfMarginals(pieces);
}

}  // namespace pvm::gauss
