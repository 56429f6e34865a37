// Samples against exact inference and against closed forms. Seeds are fixed, and bounds are 4.5 standard errors wide.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::sampling_test {
namespace {

using testing::AllOf;
using testing::Each;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr size_t kSamples = 3000;
constexpr double kErrors = 4.5;

void ExpectFrequency(size_t count, double probability, const std::string& what) {
  const double error = std::sqrt(probability * (1 - probability) / kSamples);
  EXPECT_NEAR(static_cast<double>(count) / kSamples, probability, kErrors * error + 1e-9) << what;
}

// The answers of `goal` must exclude each other.
void ExpectFrequenciesOfInference(const std::string& model, const std::string& goal) {
  Engine engine = Loaded(model);
  std::map<std::string, size_t> counts;
  for (const std::string& sample : engine.Sample(goal, kSamples)) ++counts[sample];
  const QueryResult exact = engine.Query(goal);
  ASSERT_GT(exact.answers.size(), 1U);
  for (const QueryAnswer& answer : exact.answers) {
    ExpectFrequency(counts[answer.goal], answer.value.number / exact.value.number, answer.goal);
    counts.erase(answer.goal);
  }
  EXPECT_THAT(counts, testing::IsEmpty());
}

// The arguments of a goal such as p(1.5,-2.0).
std::vector<double> NumbersIn(const std::string& sample) {
  std::vector<double> numbers;
  for (size_t at = sample.find('('); at != std::string::npos; at = sample.find(',', at + 1)) {
    numbers.push_back(std::stod(sample.substr(at + 1)));
  }
  return numbers;
}

// That the mean of `statistic` over the samples is `expected`.
template <class Statistic>
void ExpectMean(const std::vector<std::string>& samples, double expected, Statistic statistic) {
  double sum = 0;
  double squares = 0;
  for (const std::string& sample : samples) {
    const double deviation = statistic(NumbersIn(sample)) - expected;
    sum += deviation;
    squares += deviation * deviation;
  }
  EXPECT_LE(std::abs(sum), kErrors * std::sqrt(squares)) << "the mean is not " << expected;
}

void ExpectMomentsOfInference(const std::string& model, const std::string& goal) {
  Engine engine = Loaded(model);
  const std::vector<std::string> samples = engine.Sample(goal, kSamples);
  const Mixture exact = engine.Query(goal).answers.at(0).mixture.value_or(Mixture{});
  ASSERT_FALSE(exact.mean.empty());
  for (size_t i = 0; i < exact.mean.size(); ++i) {
    ExpectMean(samples, exact.mean[i], [&](const auto& x) { return x[i]; });
    for (size_t j = 0; j <= i; ++j) {
      ExpectMean(samples, exact.covariance[i][j],
                 [&](const auto& x) { return (x[i] - exact.mean[i]) * (x[j] - exact.mean[j]); });
    }
  }
}

const std::string kDie = "values(die, [1, 2, 3]). :- set_sw(die, [0.2, 0.3, 0.5]).\n";
const std::string kReals = R"(
  values(n(_), real). values(g, real). values(pair, real). values(side, [a, b]).
  :- set_sw(n(a), norm(1, 4)), set_sw(n(b), norm(-3, 0.25)), set_sw(g, gamma(2.5, 2)), set_sw(side, [0.3, 0.7]).
  :- set_sw(pair, mvnorm([1, 2], [[2, -1], [-1, 3]])).
)";

TEST(Sampling, UnnamedSwitchesAreDrawnAfresh) {
  ExpectFrequenciesOfInference(kDie + "roll(X) :- msw(die, X). sum(S) :- roll(A), roll(B), S is A + B.", "sum(S)");
}

TEST(Sampling, AFailedGoalIsTriedAgain) {
  ExpectFrequenciesOfInference(kDie + "rising(A, B) :- msw(die, A), msw(die, B), A < B.", "rising(A,B)");
}

TEST(Sampling, NamedTrialsAreRememberedAcrossClauses) {
  ExpectFrequenciesOfInference(kDie + R"(
    :- semiring(bdd).
    kind(same) :- msw(die, 1, X), msw(die, 2, X).
    kind(up) :- msw(die, 1, X), msw(die, 2, Y), X < Y.
    kind(down) :- msw(die, 2, Y), msw(die, 1, X), X > Y, msw(die, 1, X).)",
                               "kind(K)");
}

TEST(Sampling, AnnotatedClausesAreOneChoicePerGrounding) {
  ExpectFrequenciesOfInference(R"(
    0.4::lit(_).
    red:0.2; green:0.5 :- lit(1).
    P::big(N) :- P is N / 4.
    state(red) :- red, \+ green.
    state(green) :- green, lit(1), big(1).
    state(small) :- green, \+ big(1).
    state(none) :- \+ red, \+ green, lit(2).
    state(dark) :- \+ red, \+ green, \+ lit(2).)",
                               "state(S)");
}

TEST(Sampling, LeftRecursionOnACycleEndsWithinAWorld) {
  ExpectFrequenciesOfInference(R"(
    0.6::edge(a, b). 0.5::edge(b, c). 0.7::edge(c, a). 0.3::edge(a, c). 0.8::edge(c, d).
    path(X, Y) :- path(X, Z), edge(Z, Y).
    path(X, Y) :- edge(X, Y).
    reach(yes) :- path(a, d).
    reach(no) :- \+ path(a, d).)",
                               "reach(R)");
}

TEST(Sampling, WorldsAgreeWithTheEvidence) {
  ExpectFrequenciesOfInference(R"(
    0.1::thief. 0.2::quake. 0.3::cat. alarm :- thief. alarm :- quake. alarm :- cat.
    evidence(alarm, true). evidence(cat, false).
    cause(thief) :- thief.
    cause(other) :- \+ thief.)",
                               "cause(C)");
}

TEST(Sampling, AContinuousFactHasOneValueInAWorld) {
  ExpectFrequenciesOfInference(R"(
    (T, gaussian(2, 8))::temp(T). (W, exponential(0.5))::wind(W).
    day(cold) :- temp(T), T < 0.
    day(calm) :- temp(T), T >= 0, wind(W), below(W, 1).
    day(windy) :- temp(T), T >= 0, wind(W), above(W, 1).)",
                               "day(D)");
}

TEST(Sampling, SeveralQueriesShareAWorld) {
  Engine engine = Loaded("0.3::a. b :- \\+ a. query(a). query(b).");
  const std::vector<std::string> samples = engine.SampleAll(kSamples);
  EXPECT_THAT(samples, Each(testing::AnyOf("a,\\+b", "\\+a,b")));
  ExpectFrequency(std::ranges::count(samples, "a,\\+b"), 0.3, "a");
}

TEST(Sampling, RealVariablesHaveTheMomentsOfInference) {
  ExpectMomentsOfInference(kReals + "p(X) :- msw(side, S), msw(n(S), X).", "p(X)");
  ExpectMomentsOfInference(kReals + "p(X) :- msw(g, G), {X = 2 * G + 1}.", "p(X)");
  ExpectMomentsOfInference(kReals + "p(X, Y) :- msw(pair, [X, Y]).", "p(X,Y)");
  ExpectMomentsOfInference(kReals + "p(X, Y) :- {Y = X - 2 * B}, msw(n(a), X), msw(n(b), B).", "p(X,Y)");
  ExpectMomentsOfInference(kReals + "p(X, Y) :- msw(n(a), A), msw(n(b), B), {A = X + Y, B = X - Y}.", "p(X,Y)");
}

TEST(Sampling, ALongWalkIsSolvedInOrder) {
  Engine engine = Loaded(kReals + R"(
    walk(0, 0).
    walk(N, X) :- N > 0, M is N - 1, {X = Before + Step}, msw(n(b), Step), walk(M, Before).)");
  EXPECT_NEAR(NumbersIn(engine.Sample("walk(40000, X)", 1).front())[1], -120000, kErrors * 100);
}

TEST(Sampling, ANamedRealTrialHasOneValue) {
  Engine engine = Loaded(kReals + "p(X, Y, Z) :- msw(n(a), 1, X), msw(n(a), 1, Y), msw(n(a), 2, Z).");
  const std::vector<std::string> samples = engine.Sample("p(X,Y,Z)", kSamples);
  ExpectMean(samples, 0, [](const auto& x) { return std::abs(x[0] - x[1]); });
  ExpectMean(samples, 8, [](const auto& x) { return (x[0] - x[2]) * (x[0] - x[2]); });
}

TEST(Sampling, RefusesToObserveOrToGuess) {
  Engine engine = Loaded(kReals + R"(
    seen :- msw(n(a), 1.5).
    late :- msw(n(a), X), X = 1.5.
    tied(X) :- msw(n(a), X), msw(n(b), X).
    summed :- msw(n(a), X), msw(n(b), Y), {3 = X + Y}.
    loose(Y, Z) :- msw(n(a), X), {X = Y + Z}.)");
  for (const std::string goal : {"seen", "late", "tied(_)", "summed"}) {
    EXPECT_THAT([&] { engine.Sample(goal, 1); }, ThrowsMessage<Error>(AllOf(HasSubstr("observe"), HasSubstr(goal))));
  }
  EXPECT_THAT([&] { engine.Sample("loose(Y,Z)", 1); }, ThrowsMessage<Error>(HasSubstr("neither drawn nor decided")));
}

TEST(Sampling, GivesUpOnAnImpossibleGoal) {
  Engine engine = Loaded(kDie);
  EXPECT_THAT([&] { engine.Sample("msw(die, 4)", 1); }, ThrowsMessage<Error>(HasSubstr("tries")));
}

TEST(Sampling, RefusesEvidenceOnChoicesThatAreDrawnAfresh) {
  Engine engine = Loaded(kDie + "roll(X) :- msw(die, X). evidence(roll(1)).");
  EXPECT_THAT([&] { engine.Sample("roll(X)", 1); }, ThrowsMessage<Error>(HasSubstr("msw/3")));
}

TEST(Sampling, EachCallFromPlainPrologIsAWorldOfItsOwn) {
  Engine engine = Loaded("0.5::a. both :- a, \\+ a.");
  EXPECT_TRUE(engine.Run("between(1, 200, _), a, \\+ a"));
  EXPECT_FALSE(engine.Run("between(1, 200, _), both"));
  EXPECT_FALSE(engine.Run("between(1, 200, _), sample((a, \\+ a))"));
}

TEST(Sampling, AnInnerSampleLeavesTheOuterWorldAsItWas) {
  Engine engine = Loaded(kDie + "p(A, B, C) :- msw(die, 1, A), sample(msw(die, 1, B)), msw(die, 1, C).");
  const std::vector<std::string> samples = engine.Sample("p(A,B,C)", kSamples);
  ExpectMean(samples, 0, [](const auto& x) { return std::abs(x[0] - x[2]); });
  ExpectMean(samples, 0.04 + 0.09 + 0.25, [](const auto& x) { return x[0] == x[1] ? 1.0 : 0.0; });
}

TEST(Sampling, ASampleInsideInferenceWeighsNothing) {
  Engine engine = Loaded(kDie + kReals + R"(
    roll(X) :- msw(die, X).
    p :- msw(die, 3), sample(roll(X)), integer(X), sample(msw(g, Y)), Y > 0, roll(2).)");
  EXPECT_DOUBLE_EQ(engine.Query("p").value.number, 0.15);
}

TEST(Sampling, InferenceInsideASampleWeighs) {
  Engine engine = Loaded(kDie + "roll(X) :- msw(die, X). odds(X, P) :- roll(X), prob(roll(X), P).");
  EXPECT_THAT(engine.Sample("odds(X,P)", 50), Each(testing::AnyOf("odds(1,0.2)", "odds(2,0.3)", "odds(3,0.5)")));
}

TEST(Sampling, BacktrackingIntoASampleDrawsItsRealVariablesAgain) {
  Engine engine = Loaded(kReals + "p(K, Y) :- msw(n(b), X), member(K, [0, 100]), {Y = X + K}.");
  EXPECT_TRUE(engine.Run("findall(D, (p(K, Y), sample(msw(g, _)), D is Y - K), [A, B]), A < 0, B < 0"));
}

TEST(Sampling, TheSeedDecides) {
  const auto draw = [](uint64_t seed) {
    Engine engine =
        Loaded(kReals + "0.5::a(_). p(X, Y, B) :- msw(g, X), msw(n(a), f(1), Y), (a(f(2)) -> B = 1 ; B = 0).");
    engine.Seed(seed);
    return engine.Sample("p(X,Y,B)", 20);
  };
  EXPECT_EQ(draw(3), draw(3));
  EXPECT_NE(draw(3), draw(4));
}

}  // namespace
}  // namespace pvm::sampling_test
