// Negations of nearly certain goals and of densities, against closed forms.
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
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
      {"\\+ \\+ \\+ usual", std::log(1e-20)},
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
  )";
  ExpectErrors(model, {
                          {"", "value(prob, \\+ msw(w, 0.5), _)", "density"},
                          {"", "value(prob, (seen(0.5), \\+ seen(0.5)), _)", "density"},
                          {"", "value(prob, \\+ mixed, _)", "density"},
                          {"", "value(prob, \\+ far, _)", "density"},
                          {"", "value(prob, (seen(1) -> true ; true), _)", "density"},
                          {"", "value(viterbi, \\+ msw(w, 0.5), _)", "cannot negate"},
                      });
  EXPECT_NEAR(Loaded(model).Query("seen(0.0), \\+ head", {.semiring = "prob"}).value.number,
              0.5 / std::sqrt(2 * std::numbers::pi), 1e-15);
}

}  // namespace
}  // namespace pvm::negations_test
