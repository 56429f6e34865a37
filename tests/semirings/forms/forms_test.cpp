// Random hybrid programs against enumeration of worlds with dense conditioning, and their inequalities against samples.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "vm/base/random.h"

namespace pvm::forms_test {
namespace {

using testing::HasSubstr;

constexpr size_t kValues = 3;
constexpr std::array kCoins = {0.3, 0.6};
using Vector = std::array<double, kValues>;

int Below(Random& random, int count) { return static_cast<int>(random.Uniform() * count); }

double Dot(const Vector& left, const Vector& right) {
  return std::inner_product(left.begin(), left.end(), right.begin(), 0.0);
}

double WeightOf(unsigned world) {
  return ((world & 1U) != 0 ? kCoins[0] : 1 - kCoins[0]) * ((world & 2U) != 0 ? kCoins[1] : 1 - kCoins[1]);
}

// Under a guard, a form of three standard normals.
struct Rule {
  explicit Rule(Random& random) : guard(Below(random, 5)), offset(Below(random, 2)) {
    for (double& slope : slopes) slope = Below(random, 2) * (Below(random, 4) - 1);
  }

  bool Holds(unsigned world) const {
    return guard == 4 || (world >> guard / 2 & 1U) == static_cast<unsigned>(guard % 2);
  }
  bool HasFormOf(const Rule& other) const { return slopes == other.slopes && offset == other.offset; }
  std::string Body() const {
    const std::string test = guard == 4 ? "true" : (guard % 2 == 0 ? "\\+ c(" : "c(") + std::to_string(guard / 2) + ")";
    return test + ", g(0,A), g(1,B), g(2,C), Y is " + Sum();
  }
  std::string Sum() const {
    return std::to_string(slopes[0]) + "*A + " + std::to_string(slopes[1]) + "*B + " + std::to_string(slopes[2]) +
           "*C + " + std::to_string(offset);
  }

  int guard;
  double offset;
  Vector slopes{};
};

struct Belief {
  void Observe(const Rule& rule, double value) {
    Vector gain{};
    for (size_t i = 0; i < kValues; ++i) gain[i] = Dot(covariance[i], rule.slopes);
    const double variance = Dot(gain, rule.slopes);
    const double surprise = value - Dot(mean, rule.slopes) - rule.offset;
    if (variance < 1e-10) {
      weight *= std::abs(surprise) < 1e-8 ? 1 : 0;
      return;
    }
    weight *= std::exp(-surprise * surprise / variance / 2) / std::sqrt(2 * std::numbers::pi * variance);
    ++order;
    for (size_t i = 0; i < kValues; ++i) {
      mean[i] += gain[i] * surprise / variance;
      for (size_t j = 0; j < kValues; ++j) covariance[i][j] -= gain[i] * gain[j] / variance;
    }
  }

  unsigned world;
  double weight;
  int order = 0;
  Vector mean{};
  std::array<Vector, kValues> covariance = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
};

std::vector<Rule> DistinctIn(unsigned world, const std::vector<Rule>& rules) {
  std::vector<Rule> distinct;
  for (const Rule& rule : rules) {
    if (rule.Holds(world) && std::ranges::none_of(distinct, [&](const Rule& other) { return other.HasFormOf(rule); }))
      distinct.push_back(rule);
  }
  return distinct;
}

Engine QuietEngine(const std::string& model) {
  Engine engine;
  engine.SetMessageSink([](Severity /*severity*/, const std::string& /*message*/) {});
  engine.LoadText(model);
  return engine;
}

constexpr const char* kFacts = "0.3::c(0). 0.6::c(1). (X, gaussian(0,1))::g(_, X).\n";

TEST(Forms, ObservationsAgreeWithEnumeration) {
  Random random;
  size_t possible_count = 0;
  for (int trial = 0; trial < 80; ++trial) {
    std::string model = kFacts;
    std::vector<Belief> beliefs;
    for (unsigned world = 0; world < 4; ++world) beliefs.push_back({world, WeightOf(world)});
    for (int reading = 0; reading <= trial % 5; ++reading) {
      const std::string name = "r(" + std::to_string(reading) + ",Y)";
      std::vector<Rule> rules;
      while (rules.size() < 3) model += name + " :- " + rules.emplace_back(random).Body() + ".\n";
      const double value = Below(random, 3) * 0.5;
      model += "evidence(" + name + ", Y = " + std::to_string(value) + ").\n";
      for (const Belief& before : std::exchange(beliefs, {})) {
        for (const Rule& rule : DistinctIn(before.world, rules)) beliefs.emplace_back(before).Observe(rule, value);
      }
    }
    model += "total(Y) :- g(0,A), g(1,B), Y is A + 2*B.";
    std::erase_if(beliefs, [](const Belief& belief) { return belief.weight == 0; });
    Engine engine = QuietEngine(model);
    if (beliefs.empty()) {
      EXPECT_THROW(engine.Query("c(0)"), Error) << model;
      continue;
    }
    ++possible_count;
    const int order = std::ranges::min(beliefs, {}, &Belief::order).order;
    std::array<double, 4> sums{};
    for (const Belief& belief : beliefs) {
      if (belief.order != order) continue;
      const double mean = belief.mean[0] + 2 * belief.mean[1];
      const double variance = belief.covariance[0][0] + 4 * belief.covariance[0][1] + 4 * belief.covariance[1][1];
      const std::array<double, 4> terms = {1, static_cast<double>(belief.world & 1U), mean, variance + mean * mean};
      for (size_t at = 0; at < sums.size(); ++at) sums[at] += belief.weight * terms[at];
    }
    SCOPED_TRACE(model);
    const QueryResult coin = engine.Query("c(0)");
    EXPECT_NEAR(coin.value.number, sums[1] / sums[0], 1e-10);
    const EvidenceDensity evidence = coin.evidence.value_or(EvidenceDensity{0, -1});
    EXPECT_NEAR(evidence.log, std::log(sums[0]), 1e-9);
    EXPECT_EQ(evidence.order, order);
    const Mixture total = engine.Query("total(Y)").answers.at(0).mixture.value_or(Mixture());
    EXPECT_NEAR(total.mean.at(0), sums[2] / sums[0], 1e-9);
    EXPECT_NEAR(total.covariance.at(0).at(0) + total.mean[0] * total.mean[0], sums[3] / sums[0], 1e-8);
  }
  EXPECT_GT(possible_count, 40U);
}

TEST(Forms, InequalitiesAgreeWithSamples) {
  constexpr int kSamples = 20000;
  Random random;
  for (int trial = 0; trial < 10; ++trial) {
    const std::array<Rule, 3> rules = {Rule(random), Rule(random), Rule(random)};
    std::string model = kFacts;
    for (size_t at = 0; at < rules.size(); ++at)
      model += "t(" + std::to_string(at) + ") :- " + rules[at].Body() + ", Y > 0.4.\n";
    model += "ok(A) :- g(0,A), ( t(0) ; t(1), \\+ t(2) ).";
    double passed = 0;
    double sum = 0;
    for (int sample = 0; sample < kSamples; ++sample) {
      const Vector values = {random.StandardNormal(), random.StandardNormal(), random.StandardNormal()};
      const unsigned world = (random.Uniform() < kCoins[0] ? 1U : 0U) | (random.Uniform() < kCoins[1] ? 2U : 0U);
      const auto holds = [&](const Rule& rule) {
        return rule.Holds(world) && Dot(rule.slopes, values) + rule.offset > 0.4;
      };
      if (!holds(rules[0]) && !(holds(rules[1]) && !holds(rules[2]))) continue;
      passed += 1;
      sum += values[0];
    }
    const QueryResult result = QuietEngine(model).Query("ok(A)");
    EXPECT_NEAR(result.value.number, passed / kSamples, 2.5 / std::sqrt(kSamples)) << model;
    if (passed == 0) continue;
    EXPECT_NEAR(result.answers.at(0).mixture.value_or(Mixture()).mean.at(0), sum / passed, 5 / std::sqrt(passed))
        << model;
  }
}

TEST(Forms, GaussAndBddAgreeOnConditionsOfTests) {
  Random random;
  for (int trial = 0; trial < 10; ++trial) {
    const std::string model =
        "values(w, real). :- set_sw(w, norm(0.5, 2)). g(I, X) :- msw(w, I, X).\n"
        "side(S, A) :- g(0,A), g(1,B), g(2,C), ( ( " +
        Rule(random).Sum() + " > 0.3, \\+ " + Rule(random).Sum() + " >= 1.2 ; A < -1 ) -> S = in ; S = out ).";
    Engine engine = QuietEngine(model);
    const QueryResult added = engine.Query("side(S,A)", {.semiring = "gauss"});
    const QueryResult joined = engine.Query("side(S,A)", {.semiring = "bdd"});
    EXPECT_NEAR(added.value.number, 1, 1e-10) << model;
    ASSERT_EQ(added.answers.size(), joined.answers.size()) << model;
    for (size_t row = 0; row < added.answers.size(); ++row) {
      const Mixture left = added.answers[row].mixture.value_or(Mixture());
      const Mixture right = joined.answers[row].mixture.value_or(Mixture());
      EXPECT_NEAR(added.answers[row].value.number, joined.answers[row].value.number, 1e-10) << model;
      EXPECT_NEAR(left.mean.at(0), right.mean.at(0), 1e-9) << model;
      EXPECT_NEAR(left.covariance.at(0).at(0), right.covariance.at(0).at(0), 1e-9) << model;
    }
  }
}

// Each branch has three tests. Together they would be a chain of six, which is past the limit.
TEST(Forms, TestsUnderExclusiveGuardsDoNotMeet) {
  Engine engine = QuietEngine(std::string(kFacts) + R"(
    higher(I) :- J is I + 1, g(I,A), g(J,B), A > B.
    falls :- c(0), higher(1), higher(2), higher(3).
    falls :- \+ c(0), higher(4), higher(5), higher(6).
    all :- higher(1), higher(2), higher(3), higher(4).)");
  EXPECT_NEAR(engine.Query("falls").value.number, 1.0 / 24, 1e-11);
  try {
    engine.Query("all");
    ADD_FAILURE();
  } catch (const Error& error) {
    EXPECT_EQ(error.GetKind(), Error::Kind::kLimit);
    EXPECT_THAT(error.what(), HasSubstr("limit of correlated tests"));
  }
  EXPECT_THROW(engine.Query("g(1,X), X > 0", {.interval = 0.9}), Error);
}

TEST(Forms, NoControlDropsATestOfARealVariable) {
  Engine engine = QuietEngine(R"(
    values(x, real).
    :- set_sw(x, norm(0, 1)).
    high(X) :- X > 1.
    class(X, high) :- X > 1, !.
    class(_, low).)");
  EXPECT_NEAR(engine.Query("msw(x, X), high(X)").value.number, std::erfc(1 / std::numbers::sqrt2) / 2, 1e-12);
  for (const std::string goal : {"\\+ high(X)", "( high(X) -> fail ; true )", "( high(X) *-> fail ; true )",
                                 "class(X, _)", "once(high(X))", "findall(a, high(X), _)", "forall(true, high(X))"}) {
    EXPECT_THAT([&] { engine.Query("msw(x, X), " + goal); },
                testing::ThrowsMessage<Error>(HasSubstr("would drop the weight")))
        << goal;
  }
}

TEST(Forms, ATestOfOneAnswerLeavesAnotherItsComponents) {
  const QueryResult result =
      QuietEngine(std::string(kFacts) + "p(1,X) :- g(0,X). p(2,X) :- g(0,X), X > 0.").Query("p(I,X)");
  EXPECT_EQ(result.answers.at(0).mixture.value_or(Mixture()).components.size(), 1U);
  EXPECT_EQ(result.answers.at(1).mixture.value_or(Mixture()).components.size(), 0U);
  EXPECT_NEAR(result.answers.at(1).mixture.value_or(Mixture()).mean.at(0), std::sqrt(2 / std::numbers::pi), 1e-14);
}

TEST(Forms, EvidenceWithAContinuousValueHoldsIfAnyFormDoes) {
  Engine engine = QuietEngine(std::string(kFacts) + "r(V) :- c(0), g(0,V). r(V) :- c(1), g(1,V).");
  engine.SetEvidence({"r(_)"});
  EXPECT_NEAR(engine.Query("c(0)").value.number, 0.3 / (1 - 0.7 * 0.4), 1e-12);
  engine.SetEvidence({"(r(V), V > 0)"});
  EXPECT_NEAR(engine.Query("c(0)").value.number, 0.3 * (1 - 0.5 * 0.7) / (1 - 0.85 * 0.7), 1e-12);
  EXPECT_THROW(QuietEngine(std::string(kFacts) + "evidence(g(0,X), 1 = X).").Query("c(0)"), Error);
}

TEST(Forms, ATestOfAnObservedValueIsAnOrdinaryComparison) {
  Engine late = QuietEngine("(T, gaussian(1.7e9, 60))::at(T). evidence(at(T), T = 1700000001).");
  EXPECT_EQ(late.Query("at(_T), _T > 1700000000, _T < 1700000002").value.number, 1);
  Engine far = QuietEngine("(T, gaussian(1000, 300))::at(T). evidence(at(T), T = 0.1).");
  EXPECT_EQ(far.Query("at(_T), _T >= 0.1, _T =< 0.1").value.number, 1);
}

TEST(Forms, NearlyParallelTestsAreRightOrRefused) {
  for (const std::string slope : {"1.0e-3", "1.0e-6", "1.0e-9"}) {
    Engine engine = QuietEngine(std::string(kFacts) + "wedge :- g(0,X), g(1,Y), X > 0, X + " + slope + "*Y < 0.");
    if (slope == "1.0e-3") {
      EXPECT_NEAR(engine.Query("wedge").value.number, std::atan(1e-3) / (2 * std::numbers::pi), 1e-12);
    } else {
      EXPECT_THAT([&] { engine.Query("wedge"); }, testing::ThrowsMessage<Error>(HasSubstr("correlated tests")));
    }
  }
}

}  // namespace
}  // namespace pvm::forms_test
