// Gaussian chains through the filter and on tables. tests/semirings/gauss/state_spaces_test.cpp has the dense oracle.
#include <string>
#include <utility>

#include "tests/semirings/slices/both_ways.h"

namespace pvm::filter_test {
namespace {

using slices_testing::BothWays;
using testing::HasSubstr;

std::string WithReadings(int count, const std::string& clauses) {
  std::string text = R"(
    values(coin, [h, t]). values(start, real). values(push, real). values(noise, real). values(pair, real).
    :- set_sw(start, norm(1, 9)), set_sw(push, norm(0.1, 2)), set_sw(noise, norm(0, 5)).
    :- set_sw(pair, mvnorm([0, 1], [[4, 1], [1, 3]])).
    seen(I, S) :- obs(I, Y), msw(noise, E), {Y = S + E}.
  )";
  for (int i = 1; i <= count; ++i) {
    const bool is_gap = i < 200 && i % 11 == 0;
    text += "obs(" + std::to_string(i) + ", " + (is_gap ? "_" : std::to_string(i * i % 13 * 0.5)) + ").\n";
  }
  return text + clauses + "example(go(" + std::to_string(count) + ")).\nexample(go(25), 3).\n";
}

struct Encoding {
  const char* clauses;
  const char* pattern;
};

constexpr const char* kLevel = R"(
  go(N) :- at(N, _).
  at(0, S) :- msw(start, S).
  at(I, S) :- I > 0, H is I - 1, at(H, R), msw(push, D), S = 0.9*R + D, seen(I, S).
)";

TEST(Filter, TakesEachEncoding) {
  const Encoding encodings[] = {
      {kLevel, "at(I,S)"},
      {kLevel, "seen(_,S)"},
      {kLevel, "msw(push,D)"},
      {"go(N) :- msw(start, S), from(1, N, S).\n"
       "from(I, N, S) :- seen(I, S), ( I =:= N -> true ; msw(push, D), {2*T = S + D + 1}, J is I + 1, from(J, N, T) "
       ").\n",
       "from(I,_,S)"},
      {"go(_) :- msw(start, S), along([1.5, 2.0, 0.5, 3.0, 1.0, 1.0, 2.5], S).\n"
       "along([], _).\n"
       "along([Y|Ys], R) :- msw(coin, h), msw(push, D), {S = R + D, Y = S + E}, msw(noise, E), along(Ys, S).\n",
       nullptr},
      {"go(N) :- at(N, _, [_,_]).\n"
       "at(0, L, [A,B]) :- msw(start, L), msw(pair, [A,B]).\n"
       "at(I, L, [C,A]) :- I > 0, H is I - 1, at(H, K, [A,B]), msw(pair, [U,W]), {L = K + U, C = W - A - B, S = L + C},"
       " seen(I, S).\n",
       "at(I,L,[C,_])"},
      {"go(N) :- at(N, _).\n"
       "at(0, 0.5).\n"
       "at(I, E) :- I > 0, H is I - 1, at(H, B), msw(push, E), obs(I, Y), {Y = E + 0.3*B}.\n",
       nullptr},
  };
  for (const Encoding& encoding : encodings) {
    SCOPED_TRACE(encoding.clauses);
    BothWays model(WithReadings(60, encoding.clauses));
    EXPECT_TRUE(model.Query("go(60)")) << model.Reports();
    if (encoding.pattern != nullptr) {
      EXPECT_TRUE(model.Query("go(60)", {.hindsight = encoding.pattern})) << model.Reports();
    }
    EXPECT_TRUE(model.Learn()) << model.Reports();
  }
}

TEST(Filter, SmoothsAcrossStretchesOnceItHasSettled) {
  BothWays model(WithReadings(2500, kLevel));
  EXPECT_TRUE(model.Query("at(2500,S)", {.hindsight = "at(I,S)"})) << model.Reports();
}

TEST(Filter, LeavesTheRestToTables) {
  const std::pair<const char*, const char*> steps[] = {
      {"msw(coin, C), ( C = h -> {S = R} ; {S = R + 1} )", "mixture"},
      {"msw(push, D), {S = R/I + D}", "changes from step to step"},
      {"msw(push, D), {S = R + D}, {3*S = 3*R + 3*D}", "follows from others"},
      {"msw(push, D), {S = R + D}, {D = A + B}, {1 = A - B}", "does not follow"},
  };
  for (const auto& [step, reason] : steps) {
    BothWays model(WithReadings(8, std::string("go(N) :- at(N, _).\nat(0, S) :- msw(start, S).\n") +
                                       "at(I, S) :- I > 0, H is I - 1, at(H, R), " + step + ", seen(I, S).\n"));
    EXPECT_FALSE(model.Query("go(8)")) << step;
    EXPECT_THAT(model.Reports(), HasSubstr(reason));
  }
}

TEST(Filter, LearnsCoefficientsOfHiddenStates) {
  const char* const steps[] = {
      "msw(push, D), {S = coef(a)*R + D}, seen(I, S)",
      "obs(I, Y), msw(noise, E), msw(push, D), {Y = coef(b)*S + E}, {S = coef(a)*R + sin(I/5) + D}",
      "msw(pair, W), {[S,M] = coef(v)*R + W}, {Z = S + M}, seen(I, Z)",
  };
  for (const char* const step : steps) {
    BothWays model(
        WithReadings(60, std::string(":- set_sw(a, coef(0.5)), set_sw(b, coef(1.5)), set_sw(v, coef([0.4, 0.2])).\n"
                                     "go(N) :- at(N, _).\nat(0, S) :- msw(start, S).\n"
                                     "at(I, S) :- I > 0, H is I - 1, at(H, R), ") +
                             step + ".\n"));
    EXPECT_TRUE(model.Learn()) << step << model.Reports();
  }
}

TEST(Filter, LearnsADiffusePriorAndALongSeriesAsTablesDo) {
  EXPECT_TRUE(BothWays(WithReadings(60, std::string(kLevel) + ":- set_sw(start, norm(0, 1.0e10)).\n")).Learn());
  EXPECT_TRUE(BothWays(WithReadings(34'000, kLevel)).Learn({.max_iterations = 1, .tolerance = 0, .threads = 1}));
}

}  // namespace
}  // namespace pvm::filter_test
