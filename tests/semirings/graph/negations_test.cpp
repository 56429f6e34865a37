// Negations of nearly certain goals and of densities, against closed forms.
#include <absl/strings/str_format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::negations_test {
namespace {

constexpr const char* kModel = R"(
  1.0e-20::rare.
  1.0e-12::fault(_).
  0.999999999999::reliable.
  0.3::coin(_).
  1/3::third(a); 1/3::third(b); 1/3::third(c).
  values(die, [a,b,edge]).
  :- set_sw(die, [0.3, 0.7, 1.0e-200]).
  usual :- \+ rare.
  sound(0).
  sound(N) :- N > 0, \+ fault(N), M is N - 1, sound(M).
  lands :- msw(die, 1, a) ; msw(die, 1, b).
  some_head(N) :- N > 0, ( coin(N) -> true ; M is N - 1, some_head(M) ).
  either(0).
  either(N) :- N > 0, M is N - 1, ( coin(N) ; \+ coin(N) ), either(M).
  :- semiring(redundant/0, bdd).
  redundant :- \+ fault(1) ; \+ fault(2).
  :- semiring(summed/0, prob).
  summed :- sound(2).
  retry :- msw(die, a) ; msw(die, b), retry.
)";

TEST(Negations, KeepTheirDigits) {
  const std::vector<std::pair<std::string, double>> logs = {
      {"\\+ usual", std::log(1e-20)},
      {"\\+ sound(30)", std::log(-std::expm1(30 * std::log1p(-1e-12)))},
      {"\\+ reliable", std::log(1e-12)},
      {"\\+ lands", std::log(1e-200)},
      {"\\+ some_head(3000)", 3000 * std::log(0.7)},
      {R"(\+ \+ \+ usual)", std::log(1e-20)},
      {"\\+ redundant", std::log(1e-24)},
      {"\\+ summed", std::log(2e-12)},
  };
  for (const char* semiring : {"prob", "gauss"}) {
    Engine engine = Loaded(kModel);
    for (const auto& [goal, log] : logs) {
      EXPECT_NEAR(engine.Query(goal, {.semiring = semiring}).value.log, log, 1e-10) << semiring << ' ' << goal;
    }
    for (const char* goal : {"\\+ either(200)", "\\+ third(_)"}) {
      EXPECT_EQ(engine.Query(goal, {.semiring = semiring}).value.log, -INFINITY) << semiring << ' ' << goal;
    }
  }
  EXPECT_NEAR(Loaded(kModel).Query("\\+ summed", {.semiring = "bdd"}).value.log, std::log(2e-12), 1e-10);
}

TEST(Negations, OfAFactReadItsDecimal) {
  for (const char* semiring : {"bdd", "viterbi"}) {
    EXPECT_NEAR(Loaded(kModel).Query("\\+ reliable", {.semiring = semiring}).value.number, 1e-12, 1e-26) << semiring;
  }
}

// Each step draws an outcome that goes on to a later step, fails, or negates an alarm, which is the negation of a step.
// The oracle adds up the ways to fail, so it subtracts nothing.
TEST(Negations, OfRandomProgramsMatchTheSumOfTheirFailures) {
  constexpr size_t kSteps = 12;
  std::mt19937 random(5);
  for (int round = 0; round < 20; ++round) {
    std::string model = absl::StrFormat("step%d. values(s(_), [a,b,c]).\n", kSteps);
    std::vector<double> failure(kSteps + 1);
    for (size_t step = kSteps; step-- > 0;) {
      const double rare = std::pow(10.0, -static_cast<double>(5 + random() % (round % 2 == 0 ? 20 : 250)));
      const double first = static_cast<double>(1 + random() % 9) / 10;
      const size_t left = step + 1 + random() % (kSteps - step);
      const size_t right = step + 1 + random() % (kSteps - step);
      const bool can_fail = random() % 3 == 0;
      absl::StrAppendFormat(
          &model,
          ":- set_sw(s(%1$d), [%2$.1f, %3$.17e, %4$.17e]).\nalarm%1$d :- \\+ step%6$d.\n"
          "step%1$d :- msw(s(%1$d), a), step%5$d ; msw(s(%1$d), b), \\+ alarm%1$d ; msw(s(%1$d), c), %7$s.\n",
          step, first, 1 - first - rare, rare, left, right, can_fail ? "fail" : "true");
      failure[step] = first * failure[left] + (1 - first - rare) * failure[right] + (can_fail ? rare : 0);
    }
    for (const char* semiring : {"prob", "gauss"}) {
      EXPECT_NEAR(Loaded(model).Query("\\+ step0", {.semiring = semiring}).value.number, failure[0], 1e-10 * failure[0])
          << model;
    }
  }
}

TEST(Negations, LeaveOutADensityThatAPointMassOutweighs) {
  Engine engine = Loaded(R"(
    values(w, real).  values(c, [h,t]).
    :- set_sw(w, norm(0, 1)), set_sw(c, [0.9999, 0.0001]).
    seen :- msw(w, 3.0).
    reading :- msw(c, h) ; msw(c, t), seen.
  )");
  EXPECT_NEAR(engine.Query("\\+ reading").value.number, 1e-4, 1e-15);
}

TEST(Negations, SayWhereACycleLeavesOnlyRounding) {
  Engine engine = Loaded(kModel);
  std::string notes;
  engine.SetMessageSink([&](Severity, const std::string& message) { notes += message; });
  EXPECT_LT(engine.Query("\\+ retry", {.semiring = "prob"}).value.number, 1e-15);
  EXPECT_NE(notes.find("retry is certain or nearly so"), std::string::npos) << notes;
}

TEST(Negations, OfDensitiesAreRefused) {
  const std::string model = R"(
    values(w, real).  values(c, [h,t]).
    :- set_sw(w, norm(0, 1)).
    seen(X) :- msw(w, X).
    mixed :- msw(c, h) ; msw(c, t), seen(2.0).
    :- semiring(far/0, gauss).
    far :- seen(3.0).
    head :- msw(c, h).
    chain(0).
    chain(N) :- N > 0, msw(c, _), msw(w, 0.5), M is N - 1, chain(M).
  )";
  ExpectErrors(model, {
                          {"", "value(prob, \\+ msw(w, 0.5), _)", "density"},
                          {"", "value(prob, (seen(0.5), \\+ seen(0.5)), _)", "density"},
                          {"", "value(prob, \\+ mixed, _)", "density"},
                          {"", "value(prob, \\+ chain(3000), _)", "density"},
                          {"", "value(prob, \\+ far, _)", "density"},
                          {"", "value(prob, (seen(1) -> true ; true), _)", "density"},
                          {"", "value(viterbi, \\+ msw(w, 0.5), _)", "cannot negate"},
                      });
  EXPECT_NEAR(Loaded(model).Query("seen(0.0), \\+ head", {.semiring = "prob"}).value.number,
              0.5 / std::sqrt(2 * std::numbers::pi), 1e-15);
}

}  // namespace
}  // namespace pvm::negations_test
