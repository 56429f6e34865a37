// The ways to do without a table, at sizes where they are taken, against textbook recursions. Each model
// is also given the twist that must make the unfolder decline.
#include <absl/strings/str_format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::unfolder_test {
namespace {

using absl::StrFormat;
using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

// A local level. Its measurements come from a helper, which is unfolded after about a thousand steps.
class LongFilter : public testing::Test {
 protected:
  static constexpr int kSteps = 1300;
  static constexpr int kLateStep = 1290;

  static double Measurement(int step) { return step * step % 7; }

  static double LogLikelihood(double late_measurement = Measurement(kLateStep)) {
    double mean = 0;
    double variance = 25;
    double log = 0;
    for (int step = 1; step <= kSteps; ++step) {
      variance += 4;
      const double miss = (step == kLateStep ? late_measurement : Measurement(step)) - mean;
      log -= (miss * miss / (variance + 9) + std::log(2 * std::numbers::pi * (variance + 9))) / 2;
      mean += variance / (variance + 9) * miss;
      variance -= variance * variance / (variance + 9);
    }
    return log;
  }

  // `late` are goals that the caller runs at the late step, before it calls the helper.
  static std::string Model(const std::string& more, const std::string& late = "true") {
    std::string text = StrFormat(R"(
      :- set_prolog_flag(optimise_slices, false).
      values(start, real). values(drift, real). values(noise, real).
      :- set_sw(start, norm(0, 25)), set_sw(drift, norm(0, 4)), set_sw(noise, norm(0, 9)).
      level(0, S) :- msw(start, S).
      level(I, S) :- I > 0, H is I - 1, level(H, R), msw(drift, D), S = R + D, ( I =:= %d -> %s ; true ),
          seen(I, S, Source), atom(Source).
      seen(I, S, Source) :- row(I, Y, Source), msw(noise, E), Y = S + E.
      go :- level(%d, _).
    )",
                                 kLateStep, late, kSteps);
    for (int step = 1; step <= kSteps; ++step) text += StrFormat("row(%d, %g, a).\n", step, Measurement(step));
    return text + more;
  }

  static double LogOf(const std::string& model) { return Loaded(model).Query("go").value.log; }
  static std::string LateRow(double measurement, const char* source) {
    return StrFormat("row(%d, %g, %s).", kLateStep, measurement, source);
  }
};

TEST_F(LongFilter, AnUnfoldedHelperGivesTheSameLikelihoodFromFewerTables) {
  Engine engine = Loaded(Model(""));
  EXPECT_NEAR(engine.Query("go").value.log, LogLikelihood(), 1e-8);
  EXPECT_LT(engine.GetStatistics().tables, 2 * kSteps - 200);
}

TEST_F(LongFilter, AHelperThatBranchesLateIsTabledAgain) {
  const double same = Measurement(kLateStep);
  EXPECT_NEAR(LogOf(Model(LateRow(same, "a"))), LogLikelihood(), 1e-8);
  EXPECT_NEAR(LogOf(Model(LateRow(same, "b"))), LogLikelihood() + std::numbers::ln2, 1e-8);
  EXPECT_NEAR(LogOf(Model(LateRow(-3, "a"))),
              LogLikelihood() + std::log1p(std::exp(LogLikelihood(-3) - LogLikelihood())), 1e-8);
}

TEST_F(LongFilter, IdenticalDerivationsOfTheCallerStillCountOnce) {
  EXPECT_NEAR(LogOf(Model("", "member(_, [a, b, c])")), LogLikelihood(), 1e-8);
}

TEST_F(LongFilter, HindsightListsEveryHelperThatItIsAskedFor) {
  Engine engine = Loaded(Model(""));
  const auto smoothed = [&](const char* pattern) {
    return engine.Query("go", {.hindsight = pattern}).hindsight.value_or(std::vector<QueryAnswer>());
  };
  const std::vector<QueryAnswer> levels = smoothed("level(I, S)");
  const std::vector<QueryAnswer> helpers = smoothed("seen(I, S, _)");
  ASSERT_EQ(levels.size(), kSteps + 1);
  ASSERT_EQ(helpers.size(), kSteps);
  for (size_t i = 0; i < helpers.size(); ++i) {
    const Mixture level = levels[i + 1].mixture.value_or(Mixture());
    const Mixture helper = helpers[i].mixture.value_or(Mixture());
    ASSERT_NEAR(level.mean.at(0), helper.mean.at(0), 1e-9) << i;
    ASSERT_NEAR(level.covariance[0][0], helper.covariance[0][0], 1e-9) << i;
  }
}

TEST_F(LongFilter, AHelperWithASideEffectRunsOnceForEachCall) {
  const std::string late_rule = StrFormat("row(%d, 1, c) :- write(x).", kLateStep);
  EXPECT_EQ(OutputOf(late_rule + Model(""), "log_prob(go, _)"), "x");
}

TEST_F(LongFilter, AnErrorInAnUnfoldedHelperNamesItsEquality) {
  const std::string model =
      Model(StrFormat(":- dynamic row/3.\n:- retract(row(%1$d, _, _)), assertz(row(%1$d, X*X, a)).", kLateStep));
  EXPECT_THAT([&] { LogOf(model); }, ThrowsMessage<Error>(AllOf(HasSubstr("not linear"), HasSubstr("1290"))));
}

constexpr std::string_view kWalk = R"(
  values(step, real). values(coin, [h, t]).
  :- set_sw(step, norm(1, 2)).
  walk(0, _, []).
  walk(N, P, [X|Xs]) :- N > 0, msw(step, E), X = P + E, M is N - 1, walk(M, X, Xs).
  end(N, X) :- walk(N, 0, Xs), last(Xs, X).
)";

void ExpectEndOfWalk(Engine& engine, const char* query, double mass, double steps) {
  const QueryAnswer answer = engine.Query(query).answers.at(0);
  EXPECT_NEAR(answer.value.number, mass, 1e-9) << query;
  const Mixture end = answer.mixture.value_or(Mixture());
  EXPECT_NEAR(end.mean.at(0), steps, 1e-8 * steps) << query;
  EXPECT_NEAR(end.covariance[0][0], 2 * steps, 1e-8 * steps) << query;
}

TEST(WideAnswers, AWalkKeepsOnlyItsNarrowAnswers) {
  Engine engine = Loaded(std::string(kWalk));
  ExpectEndOfWalk(engine, "end(3000, X)", 1, 3000);
  EXPECT_LT(engine.GetStatistics().answers, 50);
}

TEST(WideAnswers, ASecondCallFindsTheSameValue) {
  Engine engine = Loaded(std::string(kWalk) + R"(
    either(X) :- msw(coin, _), walk(60, 0, Xs), last(Xs, X).
    repeated(X) :- member(_, [a, b]), walk(70, 0, Xs), last(Xs, X).
    tree(0, Xs) :- walk(40, 0, Xs).
    tree(N, Xs) :- N > 0, M is N - 1, tree(M, Xs), tree(M, Ys), length(Ys, _).
    top(X) :- tree(12, Xs), last(Xs, X).
  )");
  ExpectEndOfWalk(engine, "either(X)", 1, 60);
  ExpectEndOfWalk(engine, "repeated(X)", 1, 70);
  const uint64_t before = engine.GetStatistics().derivations;
  ExpectEndOfWalk(engine, "top(X)", 1, 40);
  EXPECT_LT(engine.GetStatistics().derivations - before, 1000) << "each of the 4,096 leaves was walked";
  ExpectEndOfWalk(engine, "end(70, X)", 1, 70);
}

// The walk is tied to its end, so each position is that of a Brownian bridge.
TEST(WideAnswers, HindsightNeedsNoCovarianceOfAListThatItDoesNotRead) {
  Engine engine = Loaded(std::string(kWalk) + R"(
    built :- walk(600, 0, Xs), last(Xs, X), {X = 0}.
    given :- length(Xs, 600), walk(600, 0, Xs), last(Xs, X), {X = 0}.
  )");
  for (const char* goal : {"built", "given"}) {
    const auto calls =
        engine.Query(goal, {.hindsight = "walk(N, P, _)"}).hindsight.value_or(std::vector<QueryAnswer>());
    ASSERT_EQ(calls.size(), 601);
    for (size_t left = 1; left < 600; ++left) {
      const Mixture position = calls[left].mixture.value_or(Mixture());
      ASSERT_NEAR(position.mean.at(0), 0, 1e-7) << calls[left].goal;
      ASSERT_NEAR(position.covariance[0][0], 2.0 * static_cast<double>(left * (600 - left)) / 600, 1e-7);
    }
  }
  EXPECT_TRUE(
      engine.Run("'$optimisation_uses'(wide_answers, A), '$optimisation_uses'(wide_calls, C), A > 500, C > 500"));
}

TEST(WideCalls, AWalkAlongAListOfVariablesMakesFewTables) {
  Engine engine = Loaded(std::string(kWalk) + R"(
    fill([], _).
    fill([X|Xs], P) :- msw(step, E), X = P + E, fill(Xs, X).
    filled(X) :- length(Xs, 3000), fill(Xs, 0), last(Xs, X).
    grow(0, _, Xs, Xs).
    grow(N, P, Xs, All) :- N > 0, msw(step, E), X = P + E, M is N - 1, grow(M, X, [X|Xs], All).
    grown(X) :- grow(3000, 0, [], [X|_]).
  )");
  ExpectEndOfWalk(engine, "filled(X)", 1, 3000);
  ExpectEndOfWalk(engine, "grown(X)", 1, 3000);
  EXPECT_LT(engine.GetStatistics().tables, 400);
}

// Each `twist` is called at step 20 of a walk that has been unfolded so far.
TEST(WideCalls, ACallThatNeedsATableGetsOne) {
  const std::pair<const char*, double> twists[] = {
      {"twist(_).", 1},
      {"twist(_) :- msw(coin, _).", 1},
      {"twist(_) :- member(_, [a, b]), msw(coin, h).", 0.5},
      {"twist(Xs) :- msw(coin, h), twist(Xs). twist(_) :- msw(coin, t), msw(coin, t).", 0.5},
      {"twist(Xs) :- msw(coin, t), spin(Xs, 0). twist(_) :- msw(coin, h).", 0.5},
      {"twist(_) :- msw(coin, h). twist(_) :- msw(coin, t), msw(coin, t), again.", 2.0 / 3},
      {"twist(Xs) :- double(20, Xs).", 1},
  };
  for (const auto& [twist, mass] : twists) {
    SCOPED_TRACE(twist);
    Engine engine = Loaded(std::string(kWalk) + twist + R"(
      fill(_, [], _).
      fill(I, [X|Xs], P) :- msw(step, E), X = P + E, ( I =:= 20 -> twist(Xs) ; true ), J is I + 1, fill(J, Xs, X).
      filled(X) :- length(Xs, 160), fill(0, Xs, 0), last(Xs, X).
      again :- length(Xs, 139), twist(Xs).
      spin(Xs, I) :- msw(coin, h), J is (I + 1) mod 3, spin(Xs, J).
      double(N, Xs) :- ( N =:= 0 -> true ; N < 0 -> msw(coin, h) ; M is N - 1, double(M, Xs), double(M, Xs) ).
    )");
    ExpectEndOfWalk(engine, "filled(X)", mass, 160);
  }
}

TEST(WideCalls, ACycleThroughAnUnfoldedCallIsSolved) {
  Engine engine = Loaded(std::string(kWalk) + R"(
    win :- msw(coin, h).
    win :- msw(coin, t), msw(coin, t), length(Xs, 150), down(Xs).
    down([]) :- win.
    down([_|Xs]) :- down(Xs).
  )");
  EXPECT_NEAR(engine.Query("win", {.semiring = "gauss"}).value.number, 2.0 / 3, 1e-9);
}

TEST(WideCalls, MissingMeasurementsInAListLeaveTheLikelihoodAndTheSmootherAlone) {
  Engine engine = Loaded(std::string(kWalk) + R"(
    seen(I, S, Y) :- I > 0, msw(step, E), Y = S + E.
    along(_, [], _).
    along(I, [Y|Ys], P) :- msw(step, E), S = P + E, seen(I, S, Y), J is I + 1, along(J, Ys, S).
    row(I, Y) :- ( I mod 50 =:= 0 -> true ; Y is I + I * I mod 7 ).
    by_list :- findall(Y, (between(1, 400, I), row(I, Y)), Ys), along(1, Ys, 0).
    at(I, _) :- I > 400.
    at(I, P) :- I =< 400, row(I, Y), msw(step, E), S = P + E, seen(I, S, Y), J is I + 1, at(J, S).
    by_position :- at(1, 0).
  )");
  const QueryResult listed = engine.Query("by_list", {.hindsight = "seen(101, S, _)"});
  const QueryResult placed = engine.Query("by_position", {.hindsight = "seen(101, S, _)"});
  EXPECT_NEAR(listed.value.log, placed.value.log, 1e-8);
  const auto state = [](const QueryResult& result) {
    return result.hindsight.value_or(std::vector<QueryAnswer>()).at(0).mixture.value_or(Mixture());
  };
  EXPECT_NEAR(state(listed).mean.at(0), state(placed).mean.at(0), 1e-8);
  EXPECT_NEAR(state(listed).covariance[0][0], state(placed).covariance[0][0], 1e-8);
}

}  // namespace
}  // namespace pvm::unfolder_test
