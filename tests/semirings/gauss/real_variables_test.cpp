// Programs with real variables, through the whole engine, against a dense joint Gaussian and textbook recursions.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "lib/engine.h"

namespace pvm::real_variables_test {
namespace {

using absl::StrCat;
using absl::StrFormat;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

double NormalDensity(double x, double mean, double variance) {
  return std::exp(-(x - mean) * (x - mean) / (2 * variance)) / std::sqrt(2 * std::numbers::pi * variance);
}

// A multiple of 1/8 in [low, high], which prints exactly.
double Eighths(std::mt19937_64& random, int low, int high) {
  return low + static_cast<double>(random() % static_cast<uint64_t>(8 * (high - low) + 1)) / 8;
}

// A joint normal in covariance form, which grows by one variable at a time.
struct DenseGaussian {
  // Adds Σ slopes[j]·x[j] + N(offset, variance).
  void Append(const std::map<size_t, double>& slopes, double offset, double variance) {
    std::vector<double> row(mean.size());
    for (const auto& [parent, slope] : slopes) {
      offset += slope * mean[parent];
      for (size_t j = 0; j < row.size(); ++j) row[j] += slope * covariance[parent][j];
    }
    for (const auto& [parent, slope] : slopes) variance += slope * row[parent];
    for (size_t j = 0; j < row.size(); ++j) covariance[j].push_back(row[j]);
    row.push_back(variance);
    covariance.push_back(row);
    mean.push_back(offset);
  }

  void Observe(size_t variable, double value) {
    const std::vector<double> cross = covariance[variable];
    const double miss = value - mean[variable];
    weight *= NormalDensity(miss, 0, cross[variable]);
    for (size_t i = 0; i < mean.size(); ++i) {
      mean[i] += cross[i] / cross[variable] * miss;
      for (size_t j = 0; j < mean.size(); ++j) covariance[i][j] -= cross[i] * cross[j] / cross[variable];
    }
  }

  double weight = 1;
  std::vector<double> mean;
  Matrix covariance;
};

// A linear-Gaussian network. Variable 2i is the noise of node i, which may come from either of two normals, and
// variable 2i + 1 is its value. Variable k is called Vk.
class RandomProgram {
 public:
  RandomProgram(uint64_t seed, size_t nodes) : random_(seed) {
    for (size_t node = 0; node < nodes; ++node) AddNode(node);
    std::set<size_t> asked;
    for (size_t value = 1; value < 2 * nodes; value += 2) {
      if (random_() % 3 == 0) {
        Observe(value);
      } else if (random_() % 2 == 0) {
        asked.insert(value);
      }
    }
    while (goals_.size() > 2 && random_() % (2 * nodes) != 0) CutPredicate(asked);
    Shuffle();
    query = Define("top", goals_, asked).text;
  }

  double Mass() const {
    double mass = 0;
    for (const DenseGaussian& world : worlds_) mass += world.weight;
    return mass;
  }

  void ExpectMoments(const Mixture& mixture) const {
    std::vector<size_t> indices;
    for (const std::string& name : mixture.variables) indices.push_back(std::stoul(name.substr(1)));
    for (size_t i = 0; i < indices.size(); ++i) {
      const double mean = Mean(indices[i]);
      ASSERT_NEAR(mixture.mean[i], mean, 1e-7 * (1 + std::abs(mean)));
      for (size_t j = 0; j < indices.size(); ++j) {
        const double covariance = Covariance(indices[i], indices[j]);
        ASSERT_NEAR(mixture.covariance[i][j], covariance, 1e-7 * (1 + std::abs(covariance)));
      }
    }
  }

  std::string text = "values(noise(_, _), real).\nvalues(kind(_), [0, 1]).\n:- set_sw(kind(_), [0.25, 0.75]).\n";
  std::string query;
  std::vector<std::string> subgoals;
  int observations = 0;

 private:
  struct Goal {
    std::string text;
    std::set<size_t> variables;
  };

  void AddNode(size_t node) {
    const size_t noise = 2 * node;
    const bool is_mixed = worlds_.size() < 8 && random_() % 4 == 0;
    std::vector<DenseGaussian> worlds;
    for (int kind = 0; kind <= static_cast<int>(is_mixed); ++kind) {
      const double mean = Eighths(random_, -2, 2);
      const double variance = Eighths(random_, 1, 3);
      text += StrFormat(":- set_sw(noise(%d, %d), norm(%f, %f)).\n", node, kind, mean, variance);
      for (DenseGaussian world : worlds_) {
        if (is_mixed) world.weight *= kind == 0 ? 0.25 : 0.75;
        world.Append({}, mean, variance);
        worlds.push_back(world);
      }
    }
    goals_.push_back({is_mixed ? StrFormat("msw(kind(%1$d), K%1$d), msw(noise(%1$d, K%1$d), V%2$d)", node, noise)
                               : StrFormat("msw(noise(%d, 0), V%d)", node, noise),
                      {noise}});

    std::map<size_t, double> slopes{{noise, Eighths(random_, 1, 2)}};
    for (size_t k = 0; k < 2 && node > 0; ++k) slopes[2 * (random_() % node) + 1] = Eighths(random_, -1, 1) + 0.0625;
    const double offset = Eighths(random_, -2, 2);
    Goal equality{StrFormat("{V%d = %f", noise + 1, offset), {noise + 1}};
    for (const auto& [parent, slope] : slopes) {
      equality.text += StrFormat(" + (%f)*V%d", slope, parent);
      equality.variables.insert(parent);
    }
    equality.text += "}";
    goals_.push_back(equality);
    for (DenseGaussian& world : worlds) world.Append(slopes, offset, 0);
    worlds_ = worlds;
  }

  void Observe(size_t variable) {
    const double value = Eighths(random_, -2, 2);
    goals_.push_back({StrFormat("V%d = %f", variable, value), {variable}});
    for (DenseGaussian& world : worlds_) world.Observe(variable, value);
    ++observations;
  }

  void Shuffle() {
    for (size_t end = goals_.size(); end > 1; --end) std::swap(goals_[end - 1], goals_[random_() % end]);
  }

  // Replaces some goals by a call of a new predicate, whose arguments are the variables that are also used elsewhere.
  void CutPredicate(std::set<size_t> outside) {
    Shuffle();
    const auto cut = goals_.end() - static_cast<int>(2 + random_() % std::min<size_t>(4, goals_.size() - 2));
    const std::vector<Goal> body(cut, goals_.end());
    goals_.erase(cut, goals_.end());
    for (const Goal& goal : goals_) outside.insert(goal.variables.begin(), goal.variables.end());
    goals_.push_back(Define(StrCat("p", subgoals.size()), body, outside));
    subgoals.push_back(goals_.back().text);
  }

  // Each clause makes a certain choice, so that it is random even if it holds only observations.
  Goal Define(const std::string& name, const std::vector<Goal>& body, const std::set<size_t>& outside) {
    Goal head{name + "(x", {}};
    std::string clause = " :- msw(kind(any), _)";
    for (const Goal& goal : body) {
      clause += ", " + goal.text;
      for (const size_t variable : goal.variables) {
        if (outside.contains(variable) && head.variables.insert(variable).second) head.text += StrCat(",V", variable);
      }
    }
    head.text += ")";
    text += head.text + clause + ".\n";
    return head;
  }

  double Mean(size_t variable) const {
    double sum = 0;
    for (const DenseGaussian& world : worlds_) sum += world.weight * world.mean[variable];
    return sum / Mass();
  }

  double Covariance(size_t i, size_t j) const {
    const double mean_i = Mean(i);
    const double mean_j = Mean(j);
    double sum = 0;
    for (const DenseGaussian& world : worlds_) {
      sum += world.weight * (world.covariance[i][j] + (world.mean[i] - mean_i) * (world.mean[j] - mean_j));
    }
    return sum / Mass();
  }

  std::mt19937_64 random_;
  std::vector<Goal> goals_;
  std::vector<DenseGaussian> worlds_{DenseGaussian()};
};

class RealVariablesTest : public testing::Test {
 protected:
  RealVariablesTest() {
    engine.SetMessageSink([this](Severity /*severity*/, const std::string& message) { messages += message; });
  }

  QueryAnswer Only(const std::string& goal) {
    const QueryResult result = engine.Query(goal);
    EXPECT_EQ(result.answers.size(), 1);
    return result.answers.at(0);
  }
  static Mixture MixtureIn(const QueryAnswer& answer) { return answer.mixture.value_or(Mixture()); }
  std::vector<QueryAnswer> Hindsight(const std::string& goal, const std::string& pattern) {
    return engine.Query(goal, {.hindsight = pattern}).hindsight.value_or(std::vector<QueryAnswer>());
  }
  // The value that a plain goal gives to its variable R.
  std::string Result(const std::string& goal) {
    std::string found;
    engine.Solve(goal, [&](const Bindings& bindings) {
      for (const auto& [name, value] : bindings) found = name == "R" ? value : found;
      return false;
    });
    return found;
  }
  void ExpectRefused(const std::string& goal, const std::string& words) {
    EXPECT_THAT([&] { engine.Query(goal); }, ThrowsMessage<Error>(HasSubstr(words))) << goal;
  }

  void ExpectAgreesWithDenseGaussian(uint64_t seed, size_t nodes) {
    const RandomProgram program(seed, nodes);
    SCOPED_TRACE(program.text);
    engine = Engine();
    engine.LoadText(program.text);
    const QueryAnswer answer = Only(program.query);
    ASSERT_NEAR(answer.value.log, std::log(program.Mass()), 1e-8);
    ASSERT_EQ(answer.order, program.observations);
    ASSERT_EQ(answer.mixture.has_value(), program.query != "top(x)");
    program.ExpectMoments(MixtureIn(answer));
    for (const std::string& subgoal : program.subgoals) {
      SCOPED_TRACE(subgoal);
      const std::vector<QueryAnswer> entries = Hindsight(program.query, subgoal);
      ASSERT_EQ(entries.size(), 1);
      ASSERT_NEAR(entries[0].value.number, 1, 1e-9);
      program.ExpectMoments(MixtureIn(entries[0]));
    }
  }

  Engine engine;
  std::string messages;
};

TEST_F(RealVariablesTest, RandomProgramsAgreeWithOneDenseGaussian) {
  for (uint64_t seed = 0; seed < 150 && !HasFailure(); ++seed) ExpectAgreesWithDenseGaussian(seed, 1 + seed % 10);
}

TEST_F(RealVariablesTest, LargeRandomProgramsAgreeWithOneDenseGaussian) {
  for (uint64_t seed = 0; seed < 6 && !HasFailure(); ++seed) ExpectAgreesWithDenseGaussian(seed, 45);
}

// A damped state, with a gap in the data at every seventh step.
class FilterTest : public RealVariablesTest {
 protected:
  static constexpr double kDamping = 0.9;
  static constexpr double kDrift = 2;
  static constexpr double kNoise = 5;
  static constexpr size_t kSteps = 3000;

  struct Estimate {
    double mean;
    double variance;
  };

  FilterTest() {
    engine.LoadText(R"(
      values(_, real).
      :- set_sw(start, norm(1, 9)), set_sw(drift, norm(0, 2)), set_sw(noise, norm(0, 5)).
      step(I, R, S) :- msw(drift, D), S = 0.9*R + D, obs(I, Y), msw(noise, E), Y = S + E.
      state(0, S) :- msw(start, S).
      state(I, S) :- I > 0, H is I - 1, state(H, R), step(I, R, S).
      forward(N, T) :- msw(start, S), from(0, N, S, T).
      from(N, N, S, S).
      from(H, N, R, T) :- H < N, I is H + 1, step(I, R, S), from(I, N, S, T).
      flat(N, T) :- numlist(1, N, Steps), msw(start, S), foldl(step, Steps, S, T).
    )");
    std::mt19937_64 random(1);
    for (int64_t i = 1; i <= int64_t{kSteps}; ++i) {
      Estimate estimate = Predicted(filtered.back());
      const double y = Eighths(random, -6, 6);
      engine.AddFact("obs", {i, i % 7 == 0 ? Datum() : Datum(y)});
      if (i % 7 != 0) {
        log_likelihood += std::log(NormalDensity(y, estimate.mean, estimate.variance + kNoise));
        const double gain = estimate.variance / (estimate.variance + kNoise);
        estimate = {estimate.mean + gain * (y - estimate.mean), (1 - gain) * estimate.variance};
      }
      filtered.push_back(estimate);
    }
  }

  static Estimate Predicted(Estimate before) {
    return {kDamping * before.mean, kDamping * kDamping * before.variance + kDrift};
  }

  // Rauch, Tung and Striebel.
  std::vector<Estimate> Smoothed() const {
    std::vector<Estimate> smoothed = filtered;
    for (size_t i = kSteps; i-- > 0;) {
      const Estimate next = Predicted(filtered[i]);
      const double gain = kDamping * filtered[i].variance / next.variance;
      smoothed[i].mean += gain * (smoothed[i + 1].mean - next.mean);
      smoothed[i].variance += gain * gain * (smoothed[i + 1].variance - next.variance);
    }
    return smoothed;
  }

  static void ExpectEstimate(const QueryAnswer& answer, Estimate expected) {
    ASSERT_NEAR(MixtureIn(answer).mean.at(0), expected.mean, 1e-9) << answer.goal;
    ASSERT_NEAR(MixtureIn(answer).covariance[0][0], expected.variance, 1e-9) << answer.goal;
  }

  static constexpr std::array kForms{"state", "forward", "flat"};
  std::vector<Estimate> filtered{{1, 9}};
  double log_likelihood = 0;
};

TEST_F(FilterTest, EachFormIsTheKalmanFilter) {
  for (const char* const form : kForms) {
    const QueryAnswer answer = Only(StrCat(form, "(", kSteps, ",S)"));
    EXPECT_NEAR(answer.value.log, log_likelihood, 1e-7) << form;
    EXPECT_EQ(answer.order, kSteps - kSteps / 7) << form;
    ExpectEstimate(answer, filtered.back());
  }
}

TEST_F(FilterTest, HindsightOfEachFormIsTheSmoother) {
  const std::vector<Estimate> smoothed = Smoothed();
  for (const char* const form : kForms) {
    const std::vector<QueryAnswer> steps = Hindsight(StrCat(form, "(", kSteps, ",_)"), "step(I,_,S)");
    ASSERT_EQ(steps.size(), kSteps) << form;
    for (size_t i = 0; i < kSteps && !HasFailure(); ++i) ExpectEstimate(steps[i], smoothed[i + 1]);
  }
}

TEST_F(FilterTest, HindsightOfASwitchIsThePosteriorOfItsOutcome) {
  const std::vector<QueryAnswer> entries = Hindsight(StrCat("state(", kSteps, ",_)"), "msw(start,X)");
  ASSERT_EQ(entries.size(), 1);
  ExpectEstimate(entries[0], Smoothed()[0]);
}

TEST_F(FilterTest, ANewVarianceIsNeverStale) {
  EXPECT_NEAR(MixtureIn(Only("state(0,S)")).covariance.at(0)[0], 9, 1e-12);
  engine.SetSwitch("start", "norm(1, 16)");
  EXPECT_NEAR(MixtureIn(Only("state(0,S)")).covariance.at(0)[0], 16, 1e-12);
}

TEST_F(RealVariablesTest, ALongAnswerHasTheCovarianceOfARandomWalk) {
  engine.LoadText(R"(
    values(step, real).
    :- set_sw(step, norm(1, 2)).
    chain(0, _, []).
    chain(N, P, [X|Xs]) :- N > 0, msw(step, E), X = P + E, M is N - 1, chain(M, X, Xs).
  )");
  const Mixture mixture = MixtureIn(Only("chain(200,0,Xs)"));
  ASSERT_EQ(mixture.mean.size(), 200);
  for (size_t i = 0; i < 200; ++i) {
    ASSERT_NEAR(mixture.mean[i], static_cast<double>(i + 1), 1e-9);
    for (size_t j = 0; j <= i; ++j) ASSERT_NEAR(mixture.covariance[i][j], 2 * static_cast<double>(j + 1), 1e-9);
  }
}

TEST_F(RealVariablesTest, HindsightOfAnHmmIsForwardBackward) {
  constexpr size_t kLength = 40;
  constexpr double kStay[] = {0.875, 0.625};
  engine.LoadText(R"(
    values(next(_), [0, 1]). values(out(_), real).
    :- set_sw(next(0), [0.875, 0.125]), set_sw(next(1), [0.375, 0.625]).
    :- set_sw(out(0), norm(0, 1)), set_sw(out(1), norm(2, 1)).
    state(0, 0).
    state(I, S) :- I > 0, H is I - 1, state(H, R), msw(next(R), S), obs(I, Y), msw(out(S), Y).
  )");
  std::mt19937_64 random(2);
  std::vector<double> series(kLength + 1);
  for (size_t i = 1; i <= kLength; ++i)
    engine.AddFact("obs", {static_cast<int64_t>(i), series[i] = Eighths(random, -1, 3)});
  const auto step = [&](size_t i, int from, int to) {
    return (from == to ? kStay[from] : 1 - kStay[from]) * NormalDensity(series[i], 2 * to, 1);
  };
  std::vector<std::array<double, 2>> forward(kLength + 1, {1, 0});
  std::vector<std::array<double, 2>> backward(kLength + 1, {1, 1});
  for (size_t i = 1, j = kLength; i <= kLength; ++i, --j) {
    for (const int s : {0, 1}) {
      forward[i][s] = forward[i - 1][0] * step(i, 0, s) + forward[i - 1][1] * step(i, 1, s);
      backward[j - 1][s] = step(j, s, 0) * backward[j][0] + step(j, s, 1) * backward[j][1];
    }
  }
  for (const char* const semiring : {"prob", "gauss"}) {
    const QueryResult result = engine.Query("state(40,_)", {.semiring = semiring, .hindsight = "state(I,S)"});
    const std::vector<QueryAnswer> entries = result.hindsight.value_or(std::vector<QueryAnswer>());
    ASSERT_EQ(entries.size(), 2 * kLength + 1);
    for (size_t at = 2; at <= entries.size(); ++at) {
      EXPECT_EQ(entries[at - 1].goal, StrFormat("state(%d,%d)", at / 2, at % 2));
      EXPECT_NEAR(entries[at - 1].value.number, forward[at / 2][at % 2] * backward[at / 2][at % 2] / backward[0][0],
                  1e-12);
    }
  }
}

TEST_F(RealVariablesTest, HindsightCountsEachAnnotatedChoiceOnce) {
  engine.LoadText(R"(
    :- semiring(prob).
    0.25::fact(a). 0.5::fact(b).
    0.5::rule(X) :- fact(X).
    some :- rule(_).
  )");
  for (const char* const pattern : {"fact(X)", "rule(X)"}) {
    const std::vector<QueryAnswer> entries = Hindsight("some", pattern);
    ASSERT_EQ(entries.size(), 2) << pattern;
    EXPECT_NEAR(entries[0].value.number, 1.0 / 3, 1e-15);
    EXPECT_EQ(entries[1].bindings, (Bindings{{"X", "b"}}));
  }
  EXPECT_THAT(Hindsight("some", "other(X)"), testing::IsEmpty());
  EXPECT_THAT(messages, HasSubstr("matches the hindsight pattern other(X)"));
}

class MixtureTest : public RealVariablesTest {
 protected:
  MixtureTest() {
    engine.LoadText(R"(
      values(coin, [0, 1]). values(z, real). values(wait(_), real).
      :- set_sw(z, norm(0, 1)), set_sw(wait(_), gamma(2, 3)), set_sw(wait(slow), gamma(2, 5)).
      walk(0, X) :- msw(z, X).
      walk(N, X) :- N > 0, M is N - 1, walk(M, Y), msw(coin, C), X = Y + C.
      binary(0, X) :- msw(z, X).
      binary(N, X) :- N > 0, M is N - 1, binary(M, Y), msw(coin, C), X = 2*Y + C.
      capped(1.0) :- msw(coin, 1).
      capped(X) :- msw(coin, 0), msw(z, X).
      sum(A, B, T) :- msw(wait(A), X), msw(wait(B), Y), T = X + Y.
      early(T) :- msw(wait(a), X), T = 10 - X.
      three(X, Y, Z) :- msw(z, 1, Y), msw(z, 2, Z), X = Y + Z.
      retry :- msw(coin, 0), msw(z, 0.5).
      retry :- msw(coin, 1), retry.
      retry :- msw(z, 1.5), retry.
      denied :- \+ capped(1.0).
    )");
  }
};

TEST_F(MixtureTest, EqualComponentsMergeInBothPasses) {
  const Mixture mixture = MixtureIn(Only("walk(200,X)"));
  ASSERT_EQ(mixture.components.size(), 201);
  EXPECT_NEAR(mixture.components[1].weight / std::ldexp(200, -200), 1, 1e-12);
  EXPECT_EQ(MixtureIn(Hindsight("walk(60,_)", "walk(30,X)").at(0)).components.size(), 31);
}

TEST_F(MixtureTest, TheLimitOnComponentsSaysHowToRaiseIt) {
  engine.LoadText(":- set_max_components(64).");
  EXPECT_EQ(MixtureIn(Only("binary(6,X)")).components.size(), 64);
  ExpectRefused("binary(7,X)", "set_max_components");
  engine.LoadText(":- set_max_components(128).");
  EXPECT_EQ(MixtureIn(Only("binary(7,X)")).components.size(), 128);
}

TEST_F(MixtureTest, AValueBeyondAnInlineExponentKeepsItsLogarithm) {
  EXPECT_NEAR(Only("walk(0,1.0e6), walk(0,2.0e6)").value.log / -2.5e12, 1, 1e-11);
}

TEST_F(MixtureTest, ACycleKeepsOnlyItsLowestOrder) {
  const QueryAnswer answer = Only("retry");
  EXPECT_NEAR(answer.value.number, NormalDensity(0.5, 0, 1), 1e-12);
  EXPECT_EQ(answer.order, 1);
}

TEST_F(MixtureTest, AVariableAtAnUnderscoreIsIntegratedOut) {
  ExpectRefused("three(X,Y,Z)", "no proper joint density");
  const Mixture mixture = MixtureIn(Only("three(X,_,Z)"));
  EXPECT_THAT(mixture.variables, testing::ElementsAre("X", "Z"));
  EXPECT_NEAR(mixture.covariance.at(0)[1], 1, 1e-14);
}

TEST_F(MixtureTest, ArithmeticInAnAnswerDrawsAWarning) {
  engine.LoadText("term(X + 1) :- msw(z, X).");
  engine.Query("walk(1,X)");
  EXPECT_THAT(messages, Not(HasSubstr("{")));
  engine.Query("term(T)");
  EXPECT_THAT(messages, HasSubstr("{Y = X + 1}"));
}

TEST_F(MixtureTest, GammasAddOnlyAtOneScale) {
  EXPECT_EQ(MixtureIn(Only("sum(a,b,T)")).components.at(0).shape, 4);
  ExpectRefused("sum(a,slow,T)", "differ in scale");
  ExpectRefused("early(T), walk(0,X)", "no joint form");
}

TEST_F(MixtureTest, APartOfAnObservedSumIsNoGamma) {
  engine.LoadText("part(X) :- msw(wait(a), X), msw(wait(b), Y), {4 = X + Y}.");
  ExpectRefused("part(X)", "part of an observed sum");
  ExpectRefused("cdf(part(X), X, 1, _)", "part of an observed sum");
  EXPECT_NEAR(Only("part(_)").value.number, std::pow(4.0 / 3, 3) * std::exp(-4.0 / 3) / 18, 1e-15);
}

TEST_F(MixtureTest, AValueAsANumberCannotDependOnARealVariableOfItsCaller) {
  ExpectRefused("walk(0,X), prob(walk(1,X), _)", "real variable of its caller");
  ExpectRefused("walk(0,X), cdf(three(Y,X,_), Y, 0, _)", "real variable of its caller");
}

TEST_F(MixtureTest, CdfCountsPointMassesAndMirroredGammas) {
  EXPECT_NEAR(std::stod(Result("cdf(capped(X), X, 0, R)")), 0.25, 1e-15);
  EXPECT_NEAR(std::stod(Result("cdf(capped(X), X, 1, R)")), 0.5 + std::erfc(-std::sqrt(0.5)) / 4, 1e-15);
  EXPECT_NEAR(std::stod(Result("cdf(early(T), T, 7, R)")), 2 / std::numbers::e, 1e-14);
  EXPECT_NEAR(std::stod(Result("cdf(walk(0,X), X, -30, R)")) / 4.906713927148187e-198, 1, 1e-10);
}

TEST_F(MixtureTest, DensityGivesTerms) {
  EXPECT_EQ(Result("density(capped(X), [X], R)"), "[0.5-norm(0.0,1.0),0.5-norm(1.0,0.0)]");
  EXPECT_EQ(Result("density(early(T), [T], R)"), "[1.0-(10.0+gamma(2.0,-3.0))]");
  EXPECT_THAT([&] { engine.Run("density(capped(_), [Y], _)"); }, ThrowsMessage<Error>(HasSubstr("no distribution")));
}

TEST_F(MixtureTest, HindsightRefusesWhatItCannotGiveExactly) {
  EXPECT_THAT([&] { Hindsight("denied", "capped(X)"); }, ThrowsMessage<Error>(HasSubstr("negates")));
  EXPECT_THAT([&] { Hindsight("retry", "retry"); }, ThrowsMessage<Error>(HasSubstr("depends on itself")));
  EXPECT_THAT([&] { Hindsight("sum(a,b,4)", "msw(wait(a),X)"); }, ThrowsMessage<Error>(HasSubstr("Gamma")));
  EXPECT_NEAR(Hindsight("sum(a,b,4)", "msw(wait(a),_)").at(0).value.number, 1, 1e-15);
}

TEST_F(MixtureTest, HindsightGivesAGammaThatNoEvidenceBearsOn) {
  const MixtureComponent total = MixtureIn(Hindsight("sum(a,b,_), capped(1.0)", "sum(a,b,T)").at(0)).components.at(0);
  EXPECT_EQ(total.family, MixtureComponent::Family::kGamma);
  EXPECT_EQ(total.shape, 4);
  EXPECT_EQ(MixtureIn(Hindsight("sum(a,b,_)", "msw(wait(a),X)").at(0)).components.at(0).shape, 2);
}

TEST_F(MixtureTest, ExplainWritesSuccessFunctions) {
  EXPECT_THAT(engine.Explain("walk(1,Y)"), HasSubstr("[1] walk(1,Y) = 0.5 N(Y; 0, 1) + 0.5 N(Y; 1, 1)\n"));
  EXPECT_THAT(engine.Explain("three(A,B,C)"), HasSubstr("⟨"));
  EXPECT_THAT(engine.Explain("denied"), HasSubstr("\\+capped(1.0)"));
}

TEST_F(RealVariablesTest, ExplainWorksUnderEverySemiringAndEscapesItsLabels) {
  engine.LoadText(R"(
    0.5::edge(a, '"b"'). 0.5::edge('"b"', a).
    path(X, X).
    path(X, Z) :- path(X, Y), edge(Y, Z).
  )");
  for (const std::string& semiring : engine.SemiringNames()) {
    EXPECT_THAT(engine.Explain("path(a,X)", {.semiring = semiring}), HasSubstr("derivation 2")) << semiring;
  }
  EXPECT_THAT(engine.Explain("path(a,a)", {.semiring = "prob"}), HasSubstr("[1] path(a,a) = 1.33333\n"));
  EXPECT_THAT(engine.Explain("path(a,X)", {.as_dot = true}), HasSubstr(R"(edge(a,'\"b\"'))"));
}

}  // namespace
}  // namespace pvm::real_variables_test
