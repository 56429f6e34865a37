#include "lib/program/real_draws.h"

#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <optional>
#include <string>

#include "semirings/families/family.h"
#include "vm/base/random.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr double kEqualityTolerance = 1e-9;
constexpr std::string_view kObservationRemedy =
    "; a sample cannot observe a real variable, so ask with pvm run instead";

// constant + Σ coefficient·variable = 0
struct Equality {
  struct Term {
    uint32_t variable;
    double coefficient;
  };

  explicit Equality(Factor factor) : constant(factor.OperandAt(0).Number()), magnitude(factor.OperandAt(1).Number()) {
    for (size_t at = 2; at < factor.Payload().size(); at += 2) {
      terms.push_back({factor.OperandAt(at).Variable(), factor.OperandAt(at + 1).Number()});
    }
  }

  double constant;
  double magnitude;
  std::vector<Term> terms;
};

class RealSampler {
 public:
  RealSampler(Machine& machine, size_t count, uint64_t seed)
      : machine_(machine), seed_(seed), values_(count), is_known_(count) {}

  void Add(Factor factor) {
    if (factor.Kind() == FactorKind::kDensity) DrawDensity(factor);
    if (factor.Kind() == FactorKind::kEquality) equalities_.emplace_back(factor);
  }

  std::vector<double> Finish() && {
    SolveOneByOne();
    if (std::ranges::count(is_known_, false) != 0) SolveTogether();
    for (const Equality& equality : equalities_) Verify(equality);
    return std::move(values_);
  }

 private:
  void DrawDensity(Factor factor) {
    const Choice& choice = machine_.GetChoices()[factor.Choice()];
    const auto name = [&] { return Show(machine_.GetTerms(), choice.name); };
    if (!choice.distribution || choice.distribution->family == Distribution::Family::kUnset) {
      throw ModelError("the real switch " + name() + " has no distribution; give it one with set_sw/2");
    }
    const std::vector<double> drawn = DrawOutcome(machine_, choice, factor.Name(), seed_);
    for (size_t dimension = 0; dimension < drawn.size(); ++dimension) {
      const Operand outcome = factor.OperandAt(1 + dimension);
      if (!outcome.IsVariable() || (is_known_[outcome.Variable()] && values_[outcome.Variable()] != drawn[dimension])) {
        throw ModelError("the outcome of the real switch " + name() + " is observed" + std::string(kObservationRemedy));
      }
      Set(outcome.Variable(), drawn[dimension]);
    }
  }

  void Set(uint32_t variable, double value) {
    values_[variable] = value;
    is_known_[variable] = true;
  }

  // With the unknown variables at zero.
  double Residual(const Equality& equality) const {
    double sum = equality.constant;
    for (const auto [variable, coefficient] : equality.terms) sum += coefficient * values_[variable];
    return sum;
  }

  // Uses each equality that has one unknown left, which settles a chain in linear time whatever its order.
  void SolveOneByOne() {
    std::vector<std::vector<size_t>> uses(values_.size());
    std::vector<size_t> unknowns(equalities_.size());
    std::vector<size_t> ready;
    for (size_t index = 0; index < equalities_.size(); ++index) {
      for (const Equality::Term& term : equalities_[index].terms) {
        if (is_known_[term.variable]) continue;
        uses[term.variable].push_back(index);
        ++unknowns[index];
      }
      if (unknowns[index] == 1) ready.push_back(index);
    }
    while (!ready.empty()) {
      const Equality& equality = equalities_[ready.back()];
      ready.pop_back();
      const auto term = std::ranges::find_if(equality.terms, [&](auto each) { return !is_known_[each.variable]; });
      if (term == equality.terms.end()) continue;
      Set(term->variable, -Residual(equality) / term->coefficient);
      for (const size_t other : uses[term->variable]) {
        if (--unknowns[other] == 1) ready.push_back(other);
      }
    }
  }

  void SolveTogether() {
    std::vector<uint32_t> unknowns;
    for (uint32_t variable = 0; variable < values_.size(); ++variable) {
      if (!is_known_[variable]) unknowns.push_back(variable);
    }
    std::vector<const Equality*> open;
    for (const Equality& equality : equalities_) {
      if (std::ranges::any_of(equality.terms, [&](auto term) { return !is_known_[term.variable]; })) {
        open.push_back(&equality);
      }
    }
    if (open.size() < unknowns.size()) RefuseFreeVariable();

    Eigen::MatrixXd coefficients = Eigen::MatrixXd::Zero(std::ssize(open), std::ssize(unknowns));
    Eigen::VectorXd sides(std::ssize(open));
    for (Eigen::Index row = 0; row < sides.size(); ++row) {
      sides[row] = -Residual(*open[row]);
      for (const auto [variable, coefficient] : open[row]->terms) {
        if (is_known_[variable]) continue;
        coefficients(row, std::ranges::lower_bound(unknowns, variable) - unknowns.begin()) = coefficient;
      }
    }
    const Eigen::FullPivLU<Eigen::MatrixXd> system(coefficients);
    if (!system.isInjective()) RefuseFreeVariable();
    const Eigen::VectorXd solution = system.solve(sides);
    for (Eigen::Index column = 0; column < solution.size(); ++column) Set(unknowns[column], solution[column]);
  }

  [[noreturn]] static void RefuseFreeVariable() {
    throw ModelError("a real variable is neither drawn nor decided by the equalities, so it cannot be sampled");
  }

  // An equality that decided no variable, and does not follow from the others, is a condition on what was drawn.
  void Verify(const Equality& equality) const {
    double largest = equality.magnitude;
    for (const auto [variable, coefficient] : equality.terms) {
      largest = std::max(largest, std::abs(coefficient * values_[variable]));
    }
    if (std::abs(Residual(equality)) > kEqualityTolerance * largest) {
      throw ModelError("an equality ties down values that are drawn, so they are observed" +
                       std::string(kObservationRemedy));
    }
  }

  Machine& machine_;
  uint64_t seed_;
  std::vector<double> values_;
  std::vector<bool> is_known_;
  std::vector<Equality> equalities_;
};

}  // namespace

std::vector<double> Draw(const Distribution& distribution, Random& random) {
  if (distribution.family != Distribution::Family::kUniform) return FamilyOf(distribution).Draw(distribution, random);
  return {std::lerp(distribution.parameters[0], distribution.parameters[1], random.Uniform())};
}

std::vector<double> DrawOutcome(Machine& machine, const Choice& choice, Cell trial, uint64_t seed) {
  if (trial == atoms::kNil) return Draw(*choice.distribution, machine.GetRandom());
  const Interner& interner = machine.GetTerms().Interned();
  Random of_trial(MixHash(MixHash(MixHash(0, seed), interner.StableKey(choice.name)), interner.StableKey(trial)));
  return Draw(*choice.distribution, of_trial);
}

std::vector<double> DrawRealVariables(Machine& machine, Derivation derivation, size_t count, uint64_t seed) {
  RealSampler sampler(machine, count, seed);
  for (const Factor factor : derivation) sampler.Add(factor);
  return std::move(sampler).Finish();
}

}  // namespace pvm
