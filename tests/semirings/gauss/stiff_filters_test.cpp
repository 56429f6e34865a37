// Filters whose coefficients and variances span many orders of magnitude, against the covariance form in long doubles.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::stiff_filters_test {
namespace {

using absl::StrCat;
using absl::StrFormat;
using testing::HasSubstr;
using testing::ThrowsMessage;

// Two states, each with the offset 0.25 at every step. The first has noise, and the second may have.
struct System {
  std::array<std::array<double, 2>, 2> moves;
  std::array<double, 2> gains;  // of the noise
  double measurement_variance;
  std::vector<std::optional<double>> measurements;  // of the sum of the states

  double LogLikelihood() const {
    using Pair = std::array<long double, 2>;
    Pair mean{};
    std::array<Pair, 2> spread{{{10, 0}, {0, 10}}};
    long double log = 0;
    const auto moved = [&](Pair by) {
      return Pair{moves[0][0] * by[0] + moves[0][1] * by[1], moves[1][0] * by[0] + moves[1][1] * by[1]};
    };
    for (const std::optional<double>& measurement : measurements) {
      mean = {moved(mean)[0] + 0.25, moved(mean)[1] + 0.25};
      spread = {moved({moved(spread[0])[0], moved(spread[1])[0]}), moved({moved(spread[0])[1], moved(spread[1])[1]})};
      for (size_t i = 0; i < 2; ++i) spread[i][i] += gains[i] * gains[i];
      if (!measurement) continue;
      const Pair cross{spread[0][0] + spread[0][1], spread[1][0] + spread[1][1]};
      const long double variance = cross[0] + cross[1] + measurement_variance;
      const long double miss = *measurement - mean[0] - mean[1];
      log -= (miss * miss / variance + std::log(2 * std::numbers::pi * variance)) / 2;
      for (size_t i = 0; i < 2; ++i) {
        mean[i] += cross[i] / variance * miss;
        for (size_t j = 0; j < 2; ++j) spread[i][j] -= cross[i] * cross[j] / variance;
      }
    }
    return static_cast<double>(log);
  }

  // `along` walks the list, `listed` also gives all states, and `onward` is a filter by position.
  std::string Program() const {
    const auto write = [](std::string* out, const std::optional<double>& y) { *out += y ? StrCat(*y) : "_"; };
    const std::string step = StrFormat(
        "msw(unit, E), {C = %f*A + %f*B + %f*E + 0.25}, msw(unit, F), {D = %f*A + %f*B + %f*F + 0.25},"
        " msw(noise, V), {Y = C + D + V}",
        moves[0][0], moves[0][1], gains[0], moves[1][0], moves[1][1], gains[1]);
    return StrFormat(R"(
      values(_, real).
      :- set_sw(start, norm(0, 10)), set_sw(unit, norm(0, 1)), set_sw(noise, norm(0, %2$f)).
      measurements([%3$s]).
      along :- measurements(Ys), msw(start, A), msw(start, B), along(Ys, A, B).
      along([], _, _).
      along([Y|Ys], A, B) :- %1$s, along(Ys, C, D).
      listed :- measurements(Ys), msw(start, A), msw(start, B), listed(Ys, A, B, States), length(States, _).
      listed([], _, _, []).
      listed([Y|Ys], A, B, [C|States]) :- %1$s, listed(Ys, C, D, States).
      onward :- measurements(Ys), length(Ys, N), state(N, _, _).
      state(0, A, B) :- msw(start, A), msw(start, B).
      state(I, C, D) :- I > 0, H is I - 1, state(H, A, B), measurements(Ys), nth1(I, Ys, Y), %1$s.
    )",
                     step, measurement_variance, absl::StrJoin(measurements, ",", write));
  }
};

std::vector<std::optional<double>> Measurements(std::mt19937_64& random, size_t count, uint64_t missing_percent) {
  std::vector<std::optional<double>> measurements(count);
  for (size_t i = 0; i + 1 < count; ++i) {
    if (random() % 100 >= missing_percent) measurements[i] = static_cast<double>(random() % 49) / 8 - 3;
  }
  return measurements;
}

void ExpectLikelihood(const System& system, std::initializer_list<const char*> queries) {
  Engine engine = Loaded(system.Program());
  const double log = system.LogLikelihood();
  for (const char* const query : queries) {
    EXPECT_NEAR(engine.Query(query).value.log, log, 1e-9 * std::abs(log)) << query << system.Program();
  }
}

// A state that forgets quickly fills the rows of one large elimination with numbers down to the subnormal ones.
TEST(StiffFilters, EachFormHasTheLikelihoodOfTheCovarianceForm) {
  std::mt19937_64 random(1);
  const auto pick = [&](std::initializer_list<double> numbers) { return numbers.begin()[random() % numbers.size()]; };
  for (int round = 0; round < 16 && !HasFailure(); ++round) {
    const auto damping = [&] { return pick({1, 0.9, 0.1, 0.01, 0.002}); };
    const System system{{{{damping(), pick({0, 0.5, 0.002})}, {0, damping()}}},
                        {pick({10, 1, 0.001}), pick({1, 0.001})},
                        pick({100, 1, 0.0001}),
                        Measurements(random, 200, round % 2 == 0 ? 20 : 90)};
    ExpectLikelihood(system, {"along", "listed", "onward"});
  }
}

System WithFadingState(size_t steps) {
  std::mt19937_64 random(2);
  return {{{{1, -0.7}, {0, 0.1}}}, {1, 0}, 1, Measurements(random, steps, 20)};
}

TEST(StiffFilters, AStateThatFadesWithoutNoiseIsExactBeyondTheRangeOfFloats) {
  ExpectLikelihood(WithFadingState(800), {"along", "listed", "onward"});
}

std::string FadingLevel(const char* step) {
  return StrFormat(R"(
    values(w, real).
    :- set_sw(w, norm(0, 1)).
    :- set_prolog_flag(optimise_slices, false).
    level(0, S) :- msw(w, S).
    level(I, B) :- I > 0, H is I - 1, level(H, A), %s, msw(w, E), {1.5 = B + E}.
  )",
                   step);
}

// Reading t is 0.1^t times the first state, plus what is known, so its posterior is that of a regression.
TEST(StiffFilters, HindsightFindsTheStartOfAStateThatHasFaded) {
  Engine engine = Loaded(FadingLevel("{B = 0.1*A + 1}"));
  const QueryResult result = engine.Query("level(1000,S)", {.hindsight = "level(0,S)"});
  const Mixture start = result.hindsight.value_or(std::vector<QueryAnswer>()).at(0).mixture.value_or(Mixture());
  EXPECT_NEAR(start.covariance.at(0)[0], 0.99, 1e-12);
  EXPECT_NEAR(start.mean[0], 0.99 * ((1.5 - 1 / 0.9) / 9 + 1 / 0.9 / 99), 1e-12);
  EXPECT_NEAR(result.answers.at(0).mixture.value_or(Mixture()).mean.at(0), 1 / 0.9, 1e-12);
  EXPECT_THAT(engine.Explain("level(5,S)"), HasSubstr("_H1"));
}

TEST(StiffFilters, WhatFloatsCannotFollowIsRefused) {
  const auto is_too_precise = ThrowsMessage<Error>(HasSubstr("under 1e-12 of its value"));
  const auto is_out_of_range = ThrowsMessage<Error>(HasSubstr("beyond the range"));
  Engine fading = Loaded(FadingLevel("{B = 0.1*A + 1}"));
  EXPECT_THAT([&] { fading.Query("level(20,S), {S = 1/0.9}"); }, is_too_precise);
  EXPECT_THAT([] { Loaded(FadingLevel("{B = 0.1*A}")).Query("level(400,S), {S = 0}"); }, is_out_of_range);
  Engine jittery = Loaded(FadingLevel("msw(w, D), {B = 0.1*A + 1 + 1.0e-20*D}"));
  EXPECT_THAT([&] { jittery.Query("level(40,_)", {.hindsight = "level(0,S)"}); }, is_too_precise);
  Engine reviving = Loaded(FadingLevel("( I =< 300 -> {B = 0.1*A} ; {B = 10*A} )"));
  EXPECT_THAT([&] { reviving.Query("level(600,_)"); }, is_out_of_range);
}

TEST(StiffFilters, AnObservedSumHasNoVarianceAndIsNotRefused) {
  for (const double variance : {0.3, 0.7, 1.9, 2.3}) {
    Engine engine = Loaded(StrFormat(R"(
      values(_, real).
      :- set_sw(a, norm(1000000, %f)), set_sw(b, norm(5, 1.1)).
      go :- msw(a, A), msw(b, B), {700001 = 0.7*A + 1.3*B}, sum(A, B).
      sum(A, B) :- {X = 0.7*A + 1.3*B}, triple(X).
      triple(X) :- {Y = 3*X}, leaf(Y).
      leaf(_) :- msw(b, _).
    )",
                                     variance));
    const QueryResult result = engine.Query("go", {.hindsight = "leaf(Y)"});
    const Mixture triple = result.hindsight.value_or(std::vector<QueryAnswer>()).at(0).mixture.value_or(Mixture());
    EXPECT_NEAR(triple.mean.at(0), 3 * 700001, 1e-6);
    EXPECT_EQ(triple.covariance[0][0], 0);
  }
}

TEST(StiffFilters, ADrawKeepsItsVarianceBesideAFarWiderState) {
  Engine engine;
  engine.LoadText(R"(
    values(_, real).
    :- set_sw(start, norm(0, 1.0e7)), set_sw(drift, norm(0, 1.0e-6)).
    at(0, S) :- msw(start, S).
    at(T, S) :- T > 0, H is T - 1, at(H, R), msw(drift, T, D), {S = R + D}.)");
  const QueryResult result = engine.Query("at(3,_)", {.hindsight = "msw(drift,T,D)"});
  ASSERT_EQ(result.hindsight.value().size(), 3);
  for (const QueryAnswer& draw : result.hindsight.value())
    EXPECT_NEAR(draw.mixture.value().covariance[0][0], 1e-6, 1e-15);
}

}  // namespace
}  // namespace pvm::stiff_filters_test
