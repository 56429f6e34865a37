// Learning, against the textbook algorithm for each kind of model.
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <fstream>
#include <numbers>
#include <numeric>
#include <string>
#include <thread>
#include <vector>

#include "lib/engine.h"
#include "tests/lib/learn/fitted.h"
#include "vm/base/random.h"

namespace pvm::learn_test {
namespace {

using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pointwise;
using testing::ThrowsMessage;
using namespace learning;

std::string Named(const std::string& name, size_t index) { return name + "(" + Text(index) + ")"; }
std::string Norm(double mean, double variance) { return "norm(" + Text(mean) + "," + Text(variance) + ")"; }

double Sum(const Row& row) { return std::accumulate(row.begin(), row.end(), 0.0); }
Row Normalised(Row row) {
  const double total = Sum(row);
  for (double& entry : row) entry /= total;
  return row;
}
Row RandomRow(Random& random, size_t size) {
  Row row(size);
  for (double& entry : row) entry = 0.1 + random.Uniform();
  return Normalised(row);
}
double Bell(double x, double mean, double variance) {
  return std::exp(-(x - mean) * (x - mean) / (2 * variance)) / std::sqrt(2 * std::numbers::pi * variance);
}

std::string SavedFile(const std::string& name, const std::string& text) {
  std::string path = testing::TempDir() + name;
  std::ofstream(path) << text;
  return path;
}

// ---------------------------------------------------------------- hidden Markov models

using Sequence = std::vector<size_t>;

struct Hmm {
  static constexpr size_t kStates = 4;  // enough for an emission to get a node of its own
  static constexpr size_t kSymbols = 4;

  explicit Hmm(Random& random) : start(RandomRow(random, kStates)) {
    for (size_t state = 0; state < kStates; ++state) {
      moves.push_back(RandomRow(random, kStates));
      emissions.push_back(RandomRow(random, kSymbols));
    }
  }

  std::string Switches() const {
    std::string text = "values(start,[0,1,2,3]). values(move(_),[0,1,2,3]). values(emit(_),[0,1,2,3]).\n";
    for (size_t state = 0; state < kStates; ++state) {
      text += SetSw(Named("move", state), Text(moves[state])) + SetSw(Named("emit", state), Text(emissions[state]));
    }
    return text + SetSw("start", Text(start));
  }

  // One update of Baum-Welch, with the forward values scaled at each step. Returns the log-likelihood before it.
  double Update(const std::vector<Sequence>& sequences) {
    Row starts(kStates);
    Matrix moved(kStates, Row(kStates));
    Matrix emitted(kStates, Row(kSymbols));
    double log_likelihood = 0;
    for (const Sequence& symbols : sequences) {
      const auto [forward, scales] = Forward(symbols);
      Row backward(kStates, 1);
      for (size_t time = symbols.size(); time-- > 0;) {
        log_likelihood += std::log(scales[time]);
        Row earlier(kStates);
        for (size_t to = 0; to < kStates; ++to) {
          emitted[to][symbols[time]] += forward[time][to] * backward[to];
          if (time == 0) starts[to] += forward[time][to] * backward[to];
          for (size_t from = 0; time != 0 && from < kStates; ++from) {
            const double onward = moves[from][to] * emissions[to][symbols[time]] * backward[to] / scales[time];
            moved[from][to] += forward[time - 1][from] * onward;
            earlier[from] += onward;
          }
        }
        backward = earlier;
      }
    }
    start = Normalised(starts);
    std::ranges::transform(moved, moves.begin(), Normalised);
    std::ranges::transform(emitted, emissions.begin(), Normalised);
    return log_likelihood;
  }

  std::pair<Matrix, Row> Forward(const Sequence& symbols) const {
    Matrix forward;
    Row scales;
    for (const size_t symbol : symbols) {
      Row row = forward.empty() ? start : Row(kStates);
      for (size_t to = 0; to < kStates; ++to) {
        for (size_t from = 0; !forward.empty() && from < kStates; ++from)
          row[to] += forward.back()[from] * moves[from][to];
        row[to] *= emissions[to][symbol];
      }
      scales.push_back(Sum(row));
      forward.push_back(Normalised(row));
    }
    return {forward, scales};
  }

  Row start;
  Matrix moves;
  Matrix emissions;
};

constexpr std::array kHmmEncodings = {
    R"(hmm(Xs) :- msw(start,S), from(S,Xs).
       from(S,[X]) :- msw(emit(S),X).
       from(S,[X,Y|Xs]) :- msw(emit(S),X), msw(move(S),T), from(T,[Y|Xs]).
    )",
    R"(hmm([X|Xs]) :- msw(start,S), shows(S,X), rest(Xs,S).
       rest([X|Xs],S) :- moves(S,T), rest(Xs,T), shows(T,X).
       rest([],_).
       shows(S,X) :- msw(emit(S),X).
       moves(S,T) :- msw(move(S),T).
    )",
    R"(hmm(Xs) :- reverse(Xs,Ys), ends(Ys,_).
       ends([X],S) :- msw(start,S), msw(emit(S),X).
       ends([X,Y|Xs],T) :- ends([Y|Xs],S), msw(move(S),T), msw(emit(T),X).
    )"};

std::vector<Sequence> RandomSequences(Random& random, const std::vector<size_t>& lengths) {
  std::vector<Sequence> sequences;
  for (const size_t length : lengths) {
    for (size_t& symbol : sequences.emplace_back(length)) symbol = std::min(random.Below(4), random.Below(4));
  }
  return sequences;
}

std::string HmmExamples(const std::vector<Sequence>& sequences) {
  std::string text;
  for (const Sequence& sequence : sequences) text += "example(hmm(" + Text(sequence) + ")).\n";
  return text;
}

void ExpectBaumWelch(const std::string& encoding, const std::vector<size_t>& lengths, size_t updates) {
  Random random(lengths.size());
  Hmm hmm(random);
  const std::vector<Sequence> sequences = RandomSequences(random, lengths);
  const Fitted fitted(hmm.Switches() + encoding + HmmExamples(sequences), Updates(updates));
  for (size_t update = 0; update < updates; ++update) fitted.ExpectTrace(update, hmm.Update(sequences));
  fitted.ExpectProbabilities("start", hmm.start);
  for (size_t state = 0; state < Hmm::kStates; ++state) {
    fitted.ExpectProbabilities(Named("move", state), hmm.moves[state]);
    fitted.ExpectProbabilities(Named("emit", state), hmm.emissions[state]);
  }
  EXPECT_THAT(fitted.messages, IsEmpty());
}

// The lengths make full batches, batches with lanes left over, and examples that run alone.
TEST(Learn, IsBaumWelchInAnyEncoding) {
  for (const char* const encoding : kHmmEncodings) {
    ExpectBaumWelch(encoding, {9, 9, 1, 9, 14, 9, 9, 5, 5, 5, 1, 1, 2, 30, 9}, 6);
  }
}

TEST(Learn, DoesNotUnderflowOnLongSequences) { ExpectBaumWelch(kHmmEncodings[0], {3000, 3000, 5000}, 2); }

// ---------------------------------------------------------------- grammars

// Two symbols. Rules 0 to 3 give a pair of symbols, and rules 4 and 5 a word.
struct Grammar {
  static constexpr size_t kPairs = 4;
  using Chart = std::vector<std::vector<std::array<double, 2>>>;  // by start, end and symbol

  template <class Visitor>
  static void ForEachSplit(size_t start, size_t end, Visitor visit) {
    for (size_t middle = start + 1; middle < end; ++middle) {
      for (size_t rule = 0; rule < 2 * kPairs; ++rule) visit(middle, rule / kPairs, rule / 2 % 2, rule % 2);
    }
  }

  Chart Inside(const Sequence& words) const {
    Chart inside(words.size(), Chart::value_type(words.size() + 1));
    for (size_t start = words.size(); start-- > 0;) {
      for (const size_t a : {0, 1}) inside[start][start + 1][a] = rules[a][kPairs + words[start]];
      for (size_t end = start + 2; end <= words.size(); ++end) {
        ForEachSplit(start, end, [&](size_t middle, size_t a, size_t b, size_t c) {
          inside[start][end][a] += rules[a][2 * b + c] * inside[start][middle][b] * inside[middle][end][c];
        });
      }
    }
    return inside;
  }

  // One update of the inside-outside algorithm. Returns the log-likelihood before it.
  double Update(const std::vector<Sequence>& sentences) {
    Matrix counts(2, Row(kPairs + 2));
    double log_likelihood = 0;
    for (const Sequence& words : sentences) {
      const Chart inside = Inside(words);
      Chart outside(words.size(), Chart::value_type(words.size() + 1));
      outside[0].back()[0] = 1 / inside[0].back()[0];
      log_likelihood += std::log(inside[0].back()[0]);
      for (size_t start = 0; start < words.size(); ++start) {
        for (size_t end = words.size(); end > start + 1; --end) {
          ForEachSplit(start, end, [&](size_t middle, size_t a, size_t b, size_t c) {
            const double around = outside[start][end][a] * rules[a][2 * b + c];
            outside[start][middle][b] += around * inside[middle][end][c];
            outside[middle][end][c] += around * inside[start][middle][b];
            counts[a][2 * b + c] += around * inside[start][middle][b] * inside[middle][end][c];
          });
        }
        for (const size_t a : {0, 1}) {
          counts[a][kPairs + words[start]] += outside[start][start + 1][a] * inside[start][start + 1][a];
        }
      }
    }
    std::ranges::transform(counts, rules.begin(), Normalised);
    return log_likelihood;
  }

  Matrix rules;
};

TEST(Learn, IsInsideOutsideOnALeftRecursiveGrammar) {
  Random random(3);
  Grammar grammar = {{RandomRow(random, 6), RandomRow(random, 6)}};
  const std::vector<Sequence> sentences = {{0, 1, 1, 0, 1}, {1, 1, 0, 0, 0}, {0}, {1, 0, 0, 1, 1, 1, 0, 1}, {1, 0}};
  std::string model = R"(values(rule(_), [[0,0], [0,1], [1,0], [1,1], word(0), word(1)]).
    phrase_of(A, Ws0, Ws) :- msw(rule(A), [B,C]), phrase_of(B, Ws0, Ws1), phrase_of(C, Ws1, Ws).
    phrase_of(A, [W|Ws], Ws) :- msw(rule(A), word(W)).
  )";
  for (const size_t symbol : {0, 1}) model += SetSw(Named("rule", symbol), Text(grammar.rules[symbol]));
  for (const Sequence& words : sentences) model += "example(phrase_of(0, " + Text(words) + ", [])).\n";
  const Fitted fitted(model, Updates(4));
  for (size_t update = 0; update < 4; ++update) fitted.ExpectTrace(update, grammar.Update(sentences));
  for (const size_t symbol : {0, 1}) fitted.ExpectProbabilities(Named("rule", symbol), grammar.rules[symbol]);
}

// ---------------------------------------------------------------- real switches

// Each point is the sum of a draw from one of the components and a noise, which may be absent.
struct NoisyMixture {
  std::string Switches() const {
    std::string text = "values(kind,[0,1]). values(size(_),real). values(noise,real).\n" + SetSw("kind", Text(weights));
    for (const size_t kind : {0, 1}) text += SetSw(Named("size", kind), Norm(means[kind], variances[kind]));
    return text + (noise == 0 ? "" : SetSw("noise", Norm(0, noise)) + ":- fix_sw(noise, mean).\n");
  }

  // One update of EM, by conditioning each draw on its point. Returns the log-likelihood before it.
  double Update(const Row& points) {
    Row counts(2);
    Row sums(2);
    Row squares(2);
    double noise_squares = 0;
    double log_likelihood = 0;
    for (const double point : points) {
      Row joint;
      for (const size_t kind : {0, 1})
        joint.push_back(weights[kind] * Bell(point, means[kind], variances[kind] + noise));
      log_likelihood += std::log(Sum(joint));
      for (const size_t kind : {0, 1}) {
        const double share = joint[kind] / Sum(joint);
        const double gain = variances[kind] / (variances[kind] + noise);
        const double draw = means[kind] + gain * (point - means[kind]);
        counts[kind] += share;
        sums[kind] += share * draw;
        squares[kind] += share * (draw * draw + gain * noise);
        noise_squares += share * ((point - draw) * (point - draw) + gain * noise);
      }
    }
    weights = Normalised(counts);
    for (const size_t kind : {0, 1}) {
      means[kind] = sums[kind] / counts[kind];
      variances[kind] = squares[kind] / counts[kind] - means[kind] * means[kind];
    }
    if (noise != 0) noise = noise_squares / Sum(counts);
    return log_likelihood;
  }

  Row weights = {0.4, 0.6};
  Row means = {-1, 1};
  Row variances = {2, 3};
  double noise = 0;
};

Row TwoHumps(size_t count) {
  Random random(count);
  Row points(count);
  for (double& point : points) point = random.StandardNormal() + (random.Uniform() < 0.3 ? -2 : 3);
  return points;
}

constexpr const char* kObservedPoint = "point(X) :- msw(kind,K), msw(size(K),X).\n";
constexpr const char* kNoisyPoint = "point(X) :- msw(kind,K), msw(size(K),S), msw(noise,E), {X = S + E}.\n";

std::string PointExamples(const Row& points) { return "example(point(X)) :- member(X, " + Text(points) + ").\n"; }

void ExpectMixtureUpdates(NoisyMixture mixture, const std::string& clause, const Row& points) {
  const Fitted fitted(mixture.Switches() + clause + PointExamples(points), Updates(5));
  for (size_t update = 0; update < 5; ++update) fitted.ExpectTrace(update, mixture.Update(points));
  fitted.ExpectProbabilities("kind", mixture.weights);
  for (const size_t kind : {0, 1})
    fitted.ExpectNormal(Named("size", kind), mixture.means[kind], mixture.variances[kind]);
  if (mixture.noise != 0) fitted.ExpectNormal("noise", 0, mixture.noise);
}

TEST(Learn, IsEmOnAGaussianMixture) { ExpectMixtureUpdates({}, kObservedPoint, TwoHumps(5003)); }

TEST(Learn, FitsTheHiddenPartsOfASum) { ExpectMixtureUpdates({.noise = 0.5}, kNoisyPoint, TwoHumps(301)); }

TEST(Learn, PoolsFoldedExamplesWithThoseThatHaveEqualities) {
  ExpectMixtureUpdates({},
                       "point(X) :- X < 0, msw(kind,K), msw(size(K),X).\n"
                       "point(X) :- X >= 0, msw(kind,K), msw(size(K),S), {X = S}.\n",
                       TwoHumps(200));
}

TEST(Learn, GivesAnMvnormTheMomentsOfItsData) {
  const Fitted fitted(R"(values(v,real). :- set_sw(v, mvnorm([0,0],[[1,0],[0,1]])).
    example(msw(v,[1,2]), 2). example(msw(v,[3,1])). example(msw(v,[7,7])).)",
                      Updates(1));
  EXPECT_THAT(fitted["v"].mean, Pointwise(DoubleNear(kClose), Row{3, 3}));
  EXPECT_THAT(fitted["v"].covariance[0], Pointwise(DoubleNear(kClose), Row{6, 5}));
  EXPECT_THAT(fitted["v"].covariance[1], Pointwise(DoubleNear(kClose), Row{5, 5.5}));
  fitted.ExpectTrace(1, -4 * (std::log(2 * std::numbers::pi) + std::log(6 * 5.5 - 25) / 2 + 1));
}

TEST(Learn, KeepsTheVarianceOfDataFarFromTheStart) {
  Row points;
  for (int index = 0; index < 20000; ++index) points.push_back(1e9 + (index % 2 == 0 ? 1 : -1) + index * 0x1p-20);
  const Fitted fitted("values(x,real). :- set_sw(x, norm(0,1)). point(X) :- msw(x,X).\n" + PointExamples(points),
                      Updates(1));
  fitted.ExpectNormal("x", 1e9 + 9999.5 * 0x1p-20, 1 - 0x1p-20 + 20000.0 * 20000 / 12 * 0x1p-40, 1e-6);
}

double GammaLogLikelihood(const Row& points, double shape, double scale) {
  double sum = 0;
  for (const double x : points)
    sum += (shape - 1) * std::log(x / scale) - x / scale - std::lgamma(shape) - std::log(scale);
  return sum;
}

TEST(Learn, FindsTheMostLikelyGamma) {
  for (const double true_shape : {0.1, 2.5, 300.0}) {
    Random random(5);
    Row points(50);
    for (double& point : points) point = 3 * random.Gamma(true_shape);
    const std::string model =
        "values(g,real). :- set_sw(g, gamma(2,4)). point(X) :- msw(g,X).\n" + PointExamples(points);
    const Fitted free(model, Updates(1));
    const Fitted held(model + ":- fix_sw(g, mean).", Updates(1));
    EXPECT_NEAR(free["g"].shape * free["g"].scale, Sum(points) / 50, kClose);
    EXPECT_NEAR(held["g"].shape * held["g"].scale, 8, kClose);
    for (const Fitted* const fitted : {&free, &held}) {
      const SwitchParameters& gamma = (*fitted)["g"];
      fitted->ExpectTrace(1, GammaLogLikelihood(points, gamma.shape, gamma.scale));
      for (const double ratio : {0.9999, 1.0001}) {
        EXPECT_LT(GammaLogLikelihood(points, gamma.shape * ratio, gamma.scale / ratio), fitted->result.log_likelihood);
      }
    }
  }
}

TEST(Learn, FitsAGammaThatIsScaledOrMissing) {
  const std::string model = "values(g,real). :- set_sw(g, gamma(2,4)). twice(Y) :- msw(g,X), {Y = 2*X}.\n";
  const Fitted direct(model + "example(msw(g,X)) :- member(X, [1,2,7]).");
  const Fitted indirect(model + "example(twice(Y)) :- member(Y, [2,4,14]). example(msw(g,_)).", Updates(40));
  EXPECT_NEAR(indirect["g"].shape, direct["g"].shape, kClose);
  EXPECT_NEAR(indirect["g"].scale, direct["g"].scale, kClose);
  EXPECT_THAT(ErrorOf(model + "example((msw(g,A), msw(g,B), {3 = A + B}))."), HasSubstr("hidden in a sum"));
}

TEST(Learn, LetsAPointMassOutweighADensity) {
  const Fitted fitted(R"(values(wet,[no,yes]). values(fall,real). :- set_sw(wet,[0.5,0.5]), set_sw(fall,norm(1,1)).
    rain(0) :- msw(wet,no).
    rain(X) :- msw(wet,yes), msw(fall,X).
    example(rain(0), 6). example(rain(1)). example(rain(3)).)",
                      Updates(1));
  fitted.ExpectProbabilities("wet", {0.75, 0.25});
  fitted.ExpectNormal("fall", 2, 1);
}

TEST(Learn, HoldsACollapsingVarianceAtItsFloor) {
  const Fitted fitted(R"(values(_,real).
    :- set_sw(n, norm(0,4)), set_sw(g, gamma(2,3)), set_sw(v, mvnorm([0,0],[[1,0],[0,1]])).
    example(msw(n,5), 3). example(msw(g,6), 3). example(msw(v,[X,X])) :- member(X, [-1,1]).)");
  EXPECT_DOUBLE_EQ(fitted["n"].covariance[0][0], 4e-12);
  EXPECT_NEAR(fitted["g"].shape * fitted["g"].scale * fitted["g"].scale, 18e-12, 1e-20);
  EXPECT_NEAR(fitted["v"].covariance[0][0] - fitted["v"].covariance[0][1], 1e-12, 1e-14);
  EXPECT_THAT(fitted.messages, AllOf(HasSubstr("switch n has collapsed"), HasSubstr("switch g has collapsed"),
                                     HasSubstr("switch v has collapsed")));
}

TEST(Learn, RecoversTheParametersBehindASample) {
  const NoisyMixture truth = {.weights = {0.3, 0.7}, .means = {-2, 4}, .variances = {1, 2.25}};
  Engine source;
  source.LoadText(truth.Switches() + kObservedPoint);
  std::string model = NoisyMixture().Switches() + kObservedPoint;
  for (const std::string& sample : source.Sample("point(_)", 5000)) model += "example(" + sample + ").\n";
  const Fitted fitted(model);
  EXPECT_TRUE(fitted.result.converged);
  fitted.ExpectProbabilities("kind", truth.weights, 0.03);
  for (const size_t kind : {0, 1})
    fitted.ExpectNormal(Named("size", kind), truth.means[kind], truth.variances[kind], 0.2);
}

// ---------------------------------------------------------------- options

constexpr const char* kCoin = "values(coin,[h,t]). :- set_sw(coin,[0.5,0.5]). toss(X) :- msw(coin,X).\n";

TEST(Learn, AddsUpExamplesAndSumsOverTheirVariables) {
  const Fitted fitted(std::string(kCoin) + R"(example(toss(h)). example(toss(h), 1.5). example(toss(t), 0.5).
    example(toss(_)). example(toss(edge), 0).)",
                      Updates(1));
  fitted.ExpectProbabilities("coin", {0.75, 0.25});
  EXPECT_DOUBLE_EQ(fitted.result.bic, 2.5 * std::log(0.75) + 0.5 * std::log(0.25) - std::log(4) / 2);
}

TEST(Learn, ReadsGoalsFromAFile) {
  const std::string path = SavedFile("learn_goals.pl", "toss(t).\n% a comment\ncount(toss(h), 4).\n");
  Fitted(std::string(kCoin) + "example(toss(t), 100).", {.goals_file = path}).ExpectProbabilities("coin", {0.8, 0.2});
}

TEST(Learn, KeepsFixedAndUnusedSwitches) {
  const Fitted fitted(R"(values(_,[h,t]). :- set_sw(_,[0.5,0.5]), set_sw(unused,[0.1,0.9]), fix_sw(held(_)).
    example((msw(held(1),h), msw(free,h))).)");
  fitted.ExpectProbabilities("free", {1, 0});
  fitted.ExpectProbabilities("held(1)", {0.5, 0.5});
  fitted.ExpectProbabilities("unused", {0.1, 0.9});
  EXPECT_EQ(fitted.result.free_parameters, 1);
}

TEST(Learn, RevivesAnOutcomeOfProbabilityZeroByPseudoCounts) {
  const std::string model = R"(values(c,[a,b]). :- set_sw(c,[1,0]). any :- msw(c,_). example(any, 3).)";
  Fitted(model, Updates(2)).ExpectProbabilities("c", {1, 0}, 0);
  Fitted(model, {.max_iterations = 2, .pseudo_count = 1}).ExpectProbabilities("c", {0.68, 0.32});
}

TEST(Learn, TreatsAnnotatedClausesAndValuesOfBddAsConstants) {
  const Fitted fitted(std::string(kCoin) + R"(0.5::a. 0.5::b. 0.25::c.
    :- semiring(either/0, bdd).
    either :- a ; b.
    seen :- toss(h), either.
    seen :- toss(t), c.
    example(seen).)",
                      Updates(1));
  fitted.ExpectTrace(0, std::log(0.5));
  EXPECT_THAT(fitted.messages, HasSubstr("under prob instead of bdd"));
  fitted.ExpectProbabilities("coin", {0.75, 0.25});
}

TEST(Learn, StopsAtTheFirstSmallGain) {
  const std::string model = NoisyMixture().Switches() + kObservedPoint + PointExamples(TwoHumps(100));
  const LearnResult result = Fitted(model, {.tolerance = 1e-3}).result;
  ASSERT_TRUE(result.converged);
  ASSERT_EQ(result.trace.size(), result.iterations + 1);
  for (size_t update = 1; update <= result.iterations; ++update) {
    EXPECT_EQ(result.trace[update] - result.trace[update - 1] < 1e-3, update == result.iterations);
  }
  EXPECT_THAT(Fitted(model, Updates(0)).result.trace, ElementsAre(result.trace[0]));
  EXPECT_FALSE(Fitted(model, Updates(result.iterations + 5)).result.converged);
}

TEST(Learn, ReportsALikelihoodThatFalls) {
  const Fitted fitted(std::string(kCoin) +
                      ":- set_sw(coin,[0.5000004,0.5000004]). example(toss(h)). example(toss(t)).");
  EXPECT_THAT(fitted.messages, HasSubstr("the log-likelihood fell"));
}

TEST(Learn, NeverLowersTheLikelihoodFromRandomStarts) {
  Random random(9);
  const std::string hmm =
      Hmm(random).Switches() + kHmmEncodings[1] + HmmExamples(RandomSequences(random, {8, 8, 20, 3}));
  const std::string sum = NoisyMixture{.noise = 1}.Switches() + kNoisyPoint + PointExamples(TwoHumps(30));
  for (const std::string& model : {hmm, sum}) {
    Row ends(4, -HUGE_VAL);
    LearnOptions options = {.start = LearnOptions::Start::kRandom, .max_iterations = 30, .restarts = ends.size()};
    options.on_progress = [&](const LearnProgress& at) {
      EXPECT_GE(at.log_likelihood, ends.at(at.run - 1) - kClose);
      ends[at.run - 1] = at.log_likelihood;
      return true;
    };
    const Fitted fitted(model, options);
    EXPECT_NE(ends[0], ends[1]);
    EXPECT_EQ(fitted.result.log_likelihood, *std::ranges::max_element(ends));
  }
}

TEST(Learn, StartsAtRandomIfASwitchWasNeverSet) {
  const std::string model =
      std::string("values(kind,[0,1]). values(size(_),real).\n") + kObservedPoint + PointExamples(TwoHumps(500));
  const Fitted fitted(model, {.restarts = 3});
  EXPECT_NEAR(std::abs(fitted["size(0)"].mean[0] - fitted["size(1)"].mean[0]), 5, 0.3);
  EXPECT_EQ(Fitted(model, {.restarts = 3}).result.trace, fitted.result.trace);
}

TEST(Learn, PartsAMixtureOfGammasFromMostRandomStarts) {
  const std::string model = R"(
    values(kind,[0,1]). values(size(_),real). :- set_sw(size(_), gamma(1,1)).
    point(X) :- msw(kind,K), msw(size(K),X).
    example(point(X)) :- member(X, [0.1,0.2,0.3,0.5,4,5,6,7]).)";
  int parted = 0;
  for (int seed = 1; seed <= 20; ++seed) {
    // One Gamma for all the points reaches only -15.9.
    parted += Fitted(model + " :- random_set_seed(" + std::to_string(seed) + ").").result.log_likelihood > -10;
  }
  EXPECT_GE(parted, 16);
}

TEST(Learn, TakesTheFamilyOfAnUnsetSwitchFromItsUse) {
  const std::string model = "values(v,real). example(msw(v,V)) :- member(V, [[0,0], [3,0], [0,6]]).\n";
  EXPECT_THAT(Fitted(model)["v"].mean, Pointwise(DoubleNear(kClose), Row{1, 2}));

  Engine engine;
  engine.LoadText(model + ":- fix_sw(v, mean).");
  EXPECT_THAT([&] { engine.Learn(); }, ThrowsMessage<Error>(HasSubstr("is fixed but has no distribution")));
  EXPECT_THAT([&] { engine.Query("msw(v,[1,1])"); }, ThrowsMessage<Error>(HasSubstr("has no distribution")));
}

TEST(Learn, EndsWithItsBestParametersWhenAskedToStop) {
  const std::string model = NoisyMixture().Switches() + kObservedPoint + PointExamples(TwoHumps(50));
  const std::string after_two = Fitted(model, Updates(2)).result.parameter_file;
  const Fitted asked(model, {.restarts = 5, .on_progress = [](const LearnProgress& at) { return at.iteration < 2; }});
  EXPECT_TRUE(asked.result.was_stopped);
  EXPECT_EQ(asked.result.parameter_file, after_two);

  Engine engine;
  engine.LoadText(model);
  const auto interrupt = [&](const LearnProgress& at) {
    if (at.iteration == 2) engine.Interrupt();
    return true;
  };
  EXPECT_THROW(engine.Learn({.on_progress = interrupt}), Error);
  EXPECT_EQ(engine.Learn({.on_progress = interrupt, .stops_on_interrupt = true}).parameter_file, after_two);
}

TEST(Learn, WritesParametersThatReadBackBitForBit) {
  const std::string model = R"(values(real(_),real). values(_,[a,b,c]).
    :- set_sw(real(n),norm(0,1)), set_sw(real(g),gamma(1,1)), set_sw(real(v),mvnorm([0,0],[[1,0],[0,1]])).
    example(msw(S,V), N) :- member(S, ['it''s. a\n%', (a,b), (a:-b), '$VAR'(1), - 1, -, [x|y], süd]),
                            member(V-N, [a-1.0e-30, b-3, c-7]).
    example((msw(real(n),X), msw(real(g),Y), msw(real(v),[X,Y]))) :- member(X-Y, [-0.1-1, -2.3-0.7, -1.0e10-3]).
  )";
  const Fitted fitted(model, Updates(1));
  EXPECT_THAT(fitted.result.parameter_file, testing::StartsWith("% pvm parameters, format version 1\n"));
  const Fitted again(model + fitted.result.parameter_file, Updates(0));
  EXPECT_EQ(again.result.parameter_file, fitted.result.parameter_file);
  EXPECT_EQ(again.result.log_likelihood, fitted.result.log_likelihood);
}

TEST(Learn, LeavesItsParametersForLaterQueries) {
  Engine engine;
  engine.LoadText(std::string(kCoin) + "example(toss(h), 3). example(toss(t)).");
  EXPECT_EQ(engine.Query("toss(h)").value.number, 0.5);
  engine.Learn();
  EXPECT_EQ(engine.Query("toss(h)").value.number, 0.75);
}

// ---------------------------------------------------------------- bad input

TEST(Learn, NamesABadExampleAndWhereItCameFrom) {
  const std::string coin = kCoin;
  EXPECT_THAT(ErrorOf(coin + "example(toss(h)).\nexample(toss(X)) :- member(X, [t,edge])."),
              AllOf(HasSubstr("text:3:"), HasSubstr("toss(edge) (solution 3 of example/1) has no derivation")));
  EXPECT_THAT(ErrorOf(coin, {.goals_file = SavedFile("learn_bad_goals.pl", "toss(h).\n\ntoss(edge).\n")}),
              AllOf(HasSubstr("learn_bad_goals.pl:3:"), HasSubstr("toss(edge)")));
  const std::string facts = SavedFile("learn_facts.pl", "example(toss(h)).\nexample(toss(t)).\n");
  EXPECT_THAT(ErrorOf(coin + ":- consult('" + facts + "'), set_sw(coin,[1,0])."),
              AllOf(HasSubstr("learn_facts.pl:2:"), HasSubstr("toss(t)"), HasSubstr("probability zero")));
  EXPECT_THAT(ErrorOf(coin + "example(toss(h), -1)."), HasSubstr("has the count -1"));
  EXPECT_THAT(ErrorOf(coin + "example(toss(h), many)."), HasSubstr("has the count many"));
  EXPECT_THAT(ErrorOf(coin + "example(_)."), HasSubstr("is not a goal"));
  EXPECT_THAT(ErrorOf(coin + "\nexample(tos(X)) :- X = h."), AllOf(HasSubstr("text:3:"), HasSubstr("tos/1")));
  EXPECT_THAT(ErrorOf(coin), HasSubstr("no examples"));
}

TEST(Learn, RefusesWhatItCannotFit) {
  const std::string coin = kCoin;
  EXPECT_THAT(ErrorOf(coin + "p :- \\+ toss(h). example(p)."), HasSubstr("negation"));
  EXPECT_THAT(ErrorOf(coin + "p :- toss(h). p :- toss(t), p. example(p)."), HasSubstr("cycle"));
  EXPECT_THAT(ErrorOf(coin + ":- semiring(toss/1, viterbi). example(toss(h))."), HasSubstr("only under prob or gauss"));
  EXPECT_THAT(ErrorOf(coin + ":- semiring(q/0, bdd). q :- msw(coin,1,h). p :- q, toss(t). example(p)."),
              HasSubstr("the switch coin under bdd"));
  EXPECT_THAT(
      ErrorOf("values(x,real). :- set_sw(x,norm(0,1.0e300)). example(msw(x,X)) :- member(X,[1.0e200,-1.0e200])."),
      HasSubstr("overflowed"));
}

// ---------------------------------------------------------------- threads, processes and instruction sets

// It has several chunks of each kind of folded example, and several groups of whole ones.
std::string ModelOfAllKinds() {
  Random random(4);
  return Hmm(random).Switches() + kHmmEncodings[0] + HmmExamples(RandomSequences(random, Sequence(41, 70))) +
         NoisyMixture{.noise = 1}.Switches() + kObservedPoint + PointExamples(TwoHumps(5000)) +
         "sum(X) :- msw(kind,K), msw(size(K),S), msw(noise,E), {X = S + E}.\n"
         "example(sum(X)) :- member(X, " +
         Text(TwoHumps(300)) +
         ").\n"
         "values(rare,[a,b]). :- set_sw(rare,[0.5,0.5]). example(msw(rare,a)).\n"
         "values(unset,real). example((msw(unset,[1,2]), msw(unset,[4,0]), msw(unset,[3,3]))).\n";
}

TEST(Learn, GivesTheSameBitsOnAnyNumberOfThreads) {
  const std::string model = ModelOfAllKinds();
  const LearnResult alone = Fitted(model, {.max_iterations = 3, .restarts = 2, .threads = 1}).result;
  for (const size_t threads : {2, 7}) {
    const LearnResult together = Fitted(model, {.max_iterations = 3, .restarts = 2, .threads = threads}).result;
    EXPECT_EQ(together.trace, alone.trace);
    EXPECT_EQ(together.parameter_file, alone.parameter_file);
  }
}

TEST(Learn, GivesTheSameResultOnACluster) {
  const std::string model = ModelOfAllKinds();
  const LearnOptions options = {.start = LearnOptions::Start::kRandom, .max_iterations = 3};
  const LearnResult alone = Fitted(model, options).result;
  const std::array<LearnResult, 2> results = FittedOnTwoProcesses(model, options);
  EXPECT_EQ(results[0].parameter_file, results[1].parameter_file);
  EXPECT_THAT(results[0].trace, Pointwise(DoubleNear(1e-7), alone.trace));
  EXPECT_EQ(results[0].graph_edges + results[1].graph_edges, alone.graph_edges);
  EXPECT_NEAR(static_cast<double>(results[0].graph_edges) / static_cast<double>(alone.graph_edges), 0.5, 0.05);
}

}  // namespace
}  // namespace pvm::learn_test
