// Joins without the machine: formulas against the enumeration of their worlds.
#include "semirings/joins/joins.h"

#include <gtest/gtest.h>

#include <cmath>
#include <limits>
#include <numeric>
#include <random>
#include <vector>

#include "semirings/circuit/circuit_values.h"
#include "tests/semirings/formula/random_formula.h"

namespace pvm::joins::joins_test {
namespace {

using bdd::Fact;
using bdd::Formula;
using bdd::GateId;
using bdd::GateKind;
using bdd::Question;
using bdd::RandomFormula;

constexpr double kAlwaysDense = 1e12;
constexpr double kPreferences[] = {0, 1, kAlwaysDense};

bdd::Compiled Join(const Question& question, double dense_preference) {
  const std::function<void()> poll = [] {};
  const bdd::Components components(question.formula);
  Joins joins(question, components, question.events, {1e9, dense_preference}, poll);
  joins.Search(1e6);
  // In many small steps, as in a race.
  for (double budget = 100; !std::isinf(joins.PredictedWork()); budget *= 2) {
    if (auto compiled = joins.Run(budget)) return std::move(*compiled);
  }
  ADD_FAILURE() << "too large";
  return bdd::Compiled(question);
}

void ExpectEnumerated(RandomFormula& model, uint32_t seed) {
  Question question{.formula = model.formula, .events = model.outputs};
  for (uint32_t count = seed % 3; count > 0; --count) {
    question.conditions.push_back(model.Below(model.formula.GateCount()));
  }
  const std::vector<double> expected = model.Enumerated(question.conditions);
  for (const double preference : kPreferences) {
    const std::vector<Probability> joint = Join(question, preference).Weigh(question).joint;
    for (size_t i = 0; i < expected.size(); ++i) {
      ASSERT_NEAR(joint[i].Value(), expected[i], 1e-12) << "seed " << seed << ", preference " << preference;
    }
  }
}

TEST(Joins, AgreeWithTheWorldsOfRandomFormulas) {
  for (uint32_t seed = 0; seed < 150; ++seed) {
    RandomFormula model(seed, /*may_cycle=*/seed % 4 != 0);
    ExpectEnumerated(model, seed);
  }
}

// One large cycle, each of whose rules has a fact of its own.
TEST(Joins, AgreeWithTheWorldsOfRandomGraphs) {
  for (uint32_t seed = 0; seed < 90; ++seed) {
    RandomFormula model(seed);
    Formula& formula = model.formula = {};
    const uint32_t size = 3 + model.Below(5);
    for (uint32_t atom = 0; atom < size; ++atom) formula.Reserve();
    std::vector<std::vector<GateId>> rules(size);
    for (uint32_t count = 0; count < 8; ++count) {
      const GateId fact = Fact(formula, 0.1 + 0.1 * model.Below(9));
      const GateId from = model.Below(size);
      const GateId to = model.Below(size);
      std::vector<GateId> body{fact, from};
      if (seed % 2 == 0 && model.Below(2) == 0) body.push_back(model.Below(size));
      rules[to].push_back(count < 2 ? fact : formula.Add(GateKind::kAnd, body));
      if (model.Below(3) != 0) rules[from].push_back(formula.Add(GateKind::kAnd, {{fact, to}}));
    }
    for (uint32_t atom = 0; atom < size; ++atom) formula.Define(atom, GateKind::kOr, rules[atom]);
    model.layer_ends = {formula.GateCount()};
    model.outputs.resize(1 + seed % 5 % size);
    std::iota(model.outputs.begin(), model.outputs.end(), 0);
    ExpectEnumerated(model, seed);
  }
}

// With its largest outcome scaled to 1, a choice that a term leaves out counts as that outcome.
TEST(Joins, BestTermIsTheLikeliestWorld) {
  for (uint32_t seed = 0; seed < 60; ++seed) {
    RandomFormula model(seed);
    const Formula& formula = model.formula;
    const Question question{formula, {}, {model.Below(formula.GateCount()), model.Below(formula.GateCount())}};
    std::vector<Probability> weights;
    for (uint32_t choice = 0; choice < formula.ChoiceCount(); ++choice) {
      const std::span<const Probability> outcomes = formula.WeightsOf(choice);
      for (const Probability outcome : outcomes)
        weights.push_back(outcome / *std::max_element(outcomes.begin(), outcomes.end()));
    }
    double best = 0;
    std::vector<uint32_t> world(formula.ChoiceCount(), 0);
    for (uint32_t carry = 0; carry < world.size();) {
      double weight = 1;
      for (uint32_t choice = 0; choice < world.size(); ++choice)
        weight *= weights[formula.LeafOf(choice, world[choice])].Value();
      if (weight > best) {
        const std::vector<bool> truth = model.TruthIn(world);
        if (truth[question.conditions[0]] && truth[question.conditions[1]]) best = weight;
      }
      for (carry = 0; carry < world.size() && ++world[carry] == formula.WeightsOf(carry).size();) world[carry++] = 0;
    }
    for (const double preference : kPreferences) {
      const bdd::Compiled compiled = Join(question, preference);
      const CircuitValues values(compiled.circuit, weights, Combine::kBest);
      ASSERT_NEAR(values.ValueOf(compiled.root).Value(), best, 1e-12) << "seed " << seed;
      if (best == 0) continue;
      const std::vector<uint64_t> uses = values.FollowBest(compiled.root);
      double followed = 1;
      for (size_t leaf = 0; leaf < weights.size(); ++leaf)
        followed *= std::pow(weights[leaf].Value(), uses[bdd::WeightOfLeaf(leaf)]);
      ASSERT_NEAR(followed, best, 1e-12) << "seed " << seed;
    }
  }
}

// The first half of the findings makes one cause 1e-600 times as likely as the other, and the second half undoes that.
TEST(Joins, KeepRowsThatLieFarApart) {
  constexpr int kFindings = 600;
  Question question;
  Formula& formula = question.formula;
  const GateId cause = Fact(formula, 0.3);
  const GateId other = formula.Add(GateKind::kNot, {{cause}});
  for (int i = 0; i < kFindings; ++i) {
    const bool is_first_half = 2 * i < kFindings;
    const GateId by_cause = formula.Add(GateKind::kAnd, {{cause, Fact(formula, is_first_half ? 0.9 : 0.009)}});
    const GateId by_other = formula.Add(GateKind::kAnd, {{other, Fact(formula, is_first_half ? 0.009 : 0.9)}});
    question.conditions.push_back(formula.Add(GateKind::kOr, {{by_cause, by_other}}));
  }
  question.events = {cause};
  for (const double preference : kPreferences) {
    const bdd::JointProbabilities weighed = Join(question, preference).Weigh(question);
    EXPECT_NEAR(weighed.Conditional(0).Value(), 0.3, 1e-12);
    EXPECT_NEAR(weighed.given.Log(), kFindings * std::log(0.09), 1e-9);
  }
}

TEST(Joins, SplitLongConjunctionsAndDisjunctionsAlongTheTree) {
  constexpr int kLength = 1000;
  Question question;
  Formula& formula = question.formula;
  std::vector<GateId> facts(kLength);
  for (GateId& fact : facts) fact = Fact(formula, 0.999);
  std::vector<GateId> failures;
  failures.reserve(kLength);
  for (const GateId fact : facts) failures.push_back(formula.Add(GateKind::kNot, {{fact}}));
  question.events = {formula.Add(GateKind::kAnd, facts), formula.Add(GateKind::kOr, failures)};
  const bdd::Compiled compiled = Join(question, 0);
  const std::vector<Probability> joint = compiled.Weigh(question).joint;
  EXPECT_NEAR(joint[0].Value(), std::pow(0.999, kLength), 1e-12);
  EXPECT_NEAR(joint[1].Value(), 1 - std::pow(0.999, kLength), 1e-12);
  EXPECT_LT(compiled.circuit.EdgeCount(), 100 * kLength);
}

}  // namespace
}  // namespace pvm::joins::joins_test
