// The core of the bdd semiring, without the machine: formulas against the enumeration of their worlds.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <random>
#include <thread>
#include <vector>

#include "semirings/circuit/circuit_values.h"
#include "semirings/compile/bottom_up.h"
#include "semirings/compile/compile.h"
#include "semirings/compile/interval_mass.h"
#include "semirings/compile/top_down.h"
#include "tests/semirings/formula/random_formula.h"
#include "vm/db/choices.h"

namespace pvm::bdd::formula_test {
namespace {

constexpr uint64_t kNoBudget = uint64_t{1} << 56;

std::vector<Probability> Weigh(const Formula& formula, const std::vector<GateId>& outputs) {
  const Question question{formula, outputs};
  return Compile(question, [] {}).Weigh(question).joint;
}

void ExpectEnumerated(uint32_t seed) {
  const RandomFormula model(seed);
  const std::vector<double> expected = model.Enumerated();
  const std::vector<Probability> found = Weigh(model.formula, model.outputs);
  for (size_t i = 0; i < expected.size(); ++i) EXPECT_NEAR(found[i].Value(), expected[i], 1e-12) << "seed " << seed;
}

TEST(Formulas, AgreeWithTheirEnumeratedWorlds) {
  for (uint32_t seed = 0; seed < 200; ++seed) ExpectEnumerated(seed);
}

// By each method and order that suits it.
std::vector<Compiled> AllCircuits(const Question& question) {
  const std::function<void()> poll = [] {};
  std::vector<Compiled> circuits;
  const auto add = [&](std::optional<Compiled> compiled) {
    EXPECT_TRUE(compiled.has_value());
    if (compiled) circuits.push_back(std::move(*compiled));
  };
  if (const Components components(question.formula); !components.HasCycle()) {
    for (const auto& order : CausalOrders(question.formula, components)) {
      add(CompileTopDown(question, components, order, {kNoBudget, 0}, poll));
    }
  }
  const BottomUp bottom_up(question, poll);
  for (size_t order = 0; order < bottom_up.OrderCount(); ++order) add(bottom_up.Run(order, kNoBudget));
  return circuits;
}

TEST(Formulas, EveryMethodAndOrderAgreesWithTheWorldsGivenConditions) {
  for (uint32_t seed = 0; seed < 120; ++seed) {
    RandomFormula model(seed, /*may_cycle=*/seed % 3 == 0);
    const Question question{.formula = model.formula,
                            .events = model.outputs,
                            .conditions = {model.Below(model.formula.GateCount())},
                            .is_joint = seed % 2 == 0,
                            .is_ordered = seed % 4 == 0};
    const std::vector<double> expected = model.Enumerated(question.conditions);
    for (const Compiled& compiled : AllCircuits(question)) {
      const std::vector<Probability> joint = compiled.Weigh(question).joint;
      ASSERT_EQ(joint.size(), expected.size());
      for (size_t i = 0; i < expected.size(); ++i) EXPECT_NEAR(joint[i].Value(), expected[i], 1e-12) << "seed " << seed;
    }
  }
}

TEST(Formulas, OneCircuitServesOtherWeightsAndOtherEvidence) {
  for (uint32_t seed = 0; seed < 60; ++seed) {
    RandomFormula model(seed, /*may_cycle=*/seed % 2 == 0);
    if (model.outputs.empty()) continue;
    Formula& formula = model.formula;
    const GateId denied = formula.Add(GateKind::kNot, {{model.outputs.front()}});
    const std::vector<Compiled> circuits = AllCircuits({.formula = formula, .events = {denied}, .is_joint = true});
    for (uint32_t choice = 0; choice < formula.ChoiceCount(); ++choice) {
      for (uint32_t i = 0; i < formula.WeightsOf(choice).size(); ++i) {
        formula.SetWeight(formula.LeafOf(choice, i), formula.WeightsOf(choice)[i] * Probability(1 + model.Below(5)));
      }
    }
    const std::vector<Probability> weights = Compiled({formula, {denied}}, Probability()).weights;
    const double expected = model.Enumerated().front();
    for (const Compiled& compiled : circuits) {
      EXPECT_NEAR(CircuitValues(compiled.circuit, weights).ValueOf(compiled.root).Value(), expected, 1e-12) << seed;
    }
  }
}

TEST(Formulas, CompileOnSeveralThreads) {
  std::vector<std::jthread> threads;
  for (uint32_t first = 0; first < 40; first += 10) {
    threads.emplace_back([first] {
      for (uint32_t seed = first; seed < first + 10; ++seed) ExpectEnumerated(seed);
    });
  }
}

TEST(Formulas, DeepChainNeitherOverflowsTheStackNorUnderflows) {
  constexpr int kLength = 150'000;
  Formula formula;
  GateId all = formula.Add(GateKind::kAnd, {});
  for (int i = 0; i < kLength; ++i) all = formula.Add(GateKind::kAnd, {{all, Fact(formula, 0.25)}});
  const GateId twice_negated = formula.Add(GateKind::kNot, {{formula.Add(GateKind::kNot, {{all}})}});
  const Question question{formula, {twice_negated}};
  const std::function<void()> poll = [] {};
  const Compiled compiled = BottomUp(question, poll).Run(0, kNoBudget).value_or(Compiled(question));
  EXPECT_NEAR(compiled.Weigh(question).joint.at(0).Log(), kLength * std::log(0.25), 1e-6);
}

TEST(Formulas, ComplementKeepsItsDigits) {
  Formula formula;
  std::vector<GateId> facts(100);
  for (GateId& fact : facts) fact = Fact(formula, 0.5);
  const GateId none = formula.Add(GateKind::kNot, {{formula.Add(GateKind::kOr, facts)}});
  EXPECT_DOUBLE_EQ(Weigh(formula, {none})[0].Value(), 0x1p-100);
}

// Whether node 0 reaches `target` over undirected edges, which are listed in a random order.
GateId Reaches(Formula& formula, uint32_t nodes, std::vector<std::pair<uint32_t, uint32_t>> edges, uint32_t target,
               double probability) {
  std::shuffle(edges.begin(), edges.end(), std::mt19937(1));
  const GateId first = formula.GateCount();
  for (uint32_t node = 0; node < nodes; ++node) formula.Reserve();
  std::vector<std::vector<GateId>> ways(nodes);
  for (const auto& [from, to] : edges) {
    const GateId edge = Fact(formula, probability);
    ways[from].push_back(formula.Add(GateKind::kAnd, {{edge, first + to}}));
    ways[to].push_back(formula.Add(GateKind::kAnd, {{edge, first + from}}));
  }
  ways[target] = {formula.Add(GateKind::kAnd, {})};
  for (uint32_t node = 0; node < nodes; ++node) formula.Define(first + node, GateKind::kOr, ways[node]);
  return first;
}

std::vector<std::pair<uint32_t, uint32_t>> CompleteGraph(uint32_t nodes) {
  std::vector<std::pair<uint32_t, uint32_t>> edges;
  for (uint32_t from = 0; from < nodes; ++from) {
    for (uint32_t to = 0; to < from; ++to) edges.emplace_back(from, to);
  }
  return edges;
}

TEST(Formulas, LargeRingMatchesItsClosedForm) {
  constexpr uint32_t kNodes = 2000;
  std::vector<std::pair<uint32_t, uint32_t>> edges;
  for (uint32_t node = 0; node < kNodes; ++node) edges.emplace_back(node, (node + 1) % kNodes);
  Formula formula;
  const GateId path = Reaches(formula, kNodes, edges, 700, 0.999);
  const double expected = 1 - (1 - std::pow(0.999, 700)) * (1 - std::pow(0.999, 1300));
  EXPECT_NEAR(Weigh(formula, {path})[0].Value(), expected, 1e-12);
}

TEST(Formulas, DenseCycleOfCertainEdgesIsSolved) {
  Formula formula;
  const GateId path = Reaches(formula, 80, CompleteGraph(80), 40, 1);
  EXPECT_EQ(Weigh(formula, {path})[0].Value(), 1);
}

TEST(Formulas, PollStopsAHopelessCompilationAndTheNextOneWorks) {
  Formula formula;
  const GateId path = Reaches(formula, 40, CompleteGraph(40), 20, 0.5);
  int polls = 0;
  const auto poll = [&] {
    if (++polls > 20) throw LimitError("time");
  };
  EXPECT_THROW(Compile({formula, {path}}, poll), LimitError);
  ExpectEnumerated(1);
}

using FamilyName = Distribution::Family;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

double LogMass(FamilyName family, std::vector<double> parameters, double low, double high) {
  return IntervalMass({.family = family, .parameters = std::move(parameters)}, low, high).Log();
}

TEST(IntervalMass, MatchesClosedForms) {
  EXPECT_NEAR(LogMass(FamilyName::kNormal, {1, 4}, -1, 3), std::log(std::erf(1 / std::numbers::sqrt2)), 1e-14);
  EXPECT_NEAR(LogMass(FamilyName::kUniform, {2, 6}, 5, 9), std::log(0.25), 1e-14);
  EXPECT_NEAR(LogMass(FamilyName::kExponential, {2}, -1, 1), std::log(1 - std::exp(-2)), 1e-14);
  EXPECT_NEAR(LogMass(FamilyName::kGamma, {2, 3}, 6, kInfinity), std::log(3.0) - 2, 1e-14);
  EXPECT_NEAR(LogMass(FamilyName::kBeta, {3, 1}, 0.5, 0.9), std::log(0.729 - 0.125), 1e-14);
  EXPECT_EQ(LogMass(FamilyName::kBeta, {3, 1}, 1, 2), -kInfinity);
  EXPECT_EQ(LogMass(FamilyName::kGamma, {2, 3}, -kInfinity, kInfinity), 0);
}

TEST(IntervalMass, KeepsItsDigitsInFarTails) {
  for (const double z : {60.0, 1000.0}) {
    const double mills = -z * z / 2 - std::log(z * std::sqrt(2 * std::numbers::pi)) +
                         std::log1p(-1 / (z * z) + 3 / std::pow(z, 4) - 15 / std::pow(z, 6));
    EXPECT_NEAR(LogMass(FamilyName::kNormal, {0, 1}, z, kInfinity), mills, 1e-9);
    EXPECT_NEAR(LogMass(FamilyName::kNormal, {0, 1}, -2 * z, -z), mills, 1e-9);
  }
  EXPECT_NEAR(LogMass(FamilyName::kExponential, {2}, 1e5, kInfinity), -2e5, 1e-9);
  EXPECT_NEAR(LogMass(FamilyName::kGamma, {2, 1}, 1e5, kInfinity), std::log(1e5 + 1) - 1e5, 1e-9);
  EXPECT_NEAR(LogMass(FamilyName::kGamma, {100, 1}, 0, 1e-60), 100 * std::log(1e-60) - std::lgamma(101), 1e-9);
  EXPECT_NEAR(LogMass(FamilyName::kBeta, {1, 20000}, 0.5, 1), 20000 * std::log(0.5), 1e-9);
}

TEST(IntervalMass, KeepsItsDigitsOnNarrowIntervals) {
  const double expected = std::log(1e-30 / std::sqrt(2 * std::numbers::pi));
  EXPECT_NEAR(LogMass(FamilyName::kNormal, {0, 1}, 0, 1e-30), expected, 1e-13);
  EXPECT_NEAR(LogMass(FamilyName::kExponential, {1}, 1, 1 + 0x1p-50), std::log(0x1p-50) - 1, 1e-13);
}

}  // namespace
}  // namespace pvm::bdd::formula_test
