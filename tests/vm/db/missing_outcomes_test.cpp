// A missing outcome weighs 1 and is not learned from, and any use of it is an error.
#include <gmock/gmock.h>

#include <cmath>
#include <numbers>
#include <string>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::missing_outcomes_test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

const std::string kModel = R"(
  values(count, integer).  values(wait, real).  values(level, real).  values(pair, real).
  :- set_sw(count, poisson(2)), set_sw(wait, exponential(3)), set_sw(level, norm(1, 4)).
  :- set_sw(pair, mvnorm([0, 5], [[1, 0.5], [0.5, 2]])).
  all(_, []).
  all(Switch, [X|Xs]) :- msw(Switch, X), all(Switch, Xs).
  drawn(Switch, X) :- msw(Switch, X).
  bound_here(Switch) :- msw(Switch, X), X = 1.
  bound_by_caller(Switch) :- drawn(Switch, X), X = 1.
  shared(Switch) :- drawn(Switch, X), msw(level, X).
  added(Switch) :- drawn(Switch, X), msw(level, E), {3 = X + E}.
  collected(Switch) :- msw(Switch, X), findall(a, X = 1, _).
  local(Switch) :- msw(Switch, _), msw(count, 0).
)";

double Bell(double gap, double variance) {
  return std::exp(-gap * gap / (2 * variance)) / std::sqrt(2 * std::numbers::pi * variance);
}

TEST(MissingOutcomes, WeighOne) {
  Engine engine = Loaded(kModel);
  const std::pair<const char*, double> goals[] = {{"all(count, [_, 1, _, 0])", 2 * std::exp(-4)},
                                                  {"all(wait, [0.5, _])", 3 * std::exp(-1.5)},
                                                  {"all(level, [_, 2])", Bell(1, 4)},
                                                  {"all(pair, [_, [_, 4], [1, _]])", Bell(1, 2) * Bell(1, 1)},
                                                  {"local(wait)", std::exp(-2)}};
  for (const char* semiring : {"prob", "viterbi", "gauss"}) {
    for (const auto& [goal, value] : goals) {
      EXPECT_NEAR(engine.Query(goal, {.semiring = semiring}).value.number, value, 1e-14)
          << goal << " under " << semiring;
    }
  }
  EXPECT_EQ(engine.Query("all(count, [1, _]), all(wait, [_, 2, 3])").answers.at(0).order, 2);
}

TEST(MissingOutcomes, CannotBeUsed) {
  Engine engine = Loaded(kModel);
  for (const std::string semiring : {"prob", "viterbi", "gauss"}) {
    for (const std::string name : {"count", "wait", "level"}) {
      if (name == "level" && semiring == "gauss") continue;
      for (const std::string use : {"bound_by_caller", "shared", "added", "collected"}) {
        EXPECT_THROW(engine.Query(use + "(" + name + ")", {.semiring = semiring}), Error) << use << name << semiring;
      }
      const auto is_refused = ThrowsMessage<Error>(HasSubstr("missing"));
      EXPECT_THAT([&] { engine.Query("drawn(" + name + ", X)", {.semiring = semiring}); }, is_refused);
      for (const std::string& pattern : {"drawn(" + name + ", X)", "msw(" + name + ", X)"}) {
        EXPECT_THAT([&] { engine.Query("drawn(" + name + ", _)", {.semiring = semiring, .hindsight = pattern}); },
                    is_refused);
      }
      if (name == "level") continue;
      EXPECT_THAT([&] { engine.Query("bound_here(" + name + ")", {.semiring = semiring}); }, is_refused);
    }
  }
  EXPECT_NEAR(engine.Query("bound_here(level)", {.semiring = "prob"}).value.number, Bell(0, 4), 1e-15);
}

TEST(MissingOutcomes, AreNotLearnedFrom) {
  for (const char* folds : {"true", "false"}) {
    for (const char* semiring : {"prob", "gauss"}) {
      Engine engine =
          Loaded(kModel + ":- set_prolog_flag(optimise_folding, " + folds + "). :- semiring(" + semiring + R"().
        example(all(count, [_, 1, _, 6])).  example(all(wait, [0.5, _, 1.5])).)");
      const LearnResult result = engine.Learn({.max_iterations = 1});
      EXPECT_DOUBLE_EQ(result.switches.front().parameters.at(0).value[0][0], 3.5);
      EXPECT_DOUBLE_EQ(result.switches.back().parameters.at(0).value[0][0], 1);
    }
  }
}

TEST(MissingOutcomes, AreDrawnInASample) {
  ExpectOutputs(kModel,
                {{"sure(M) :- msw(count, N), M is N + 1.", "set_sw(count, binomial(4, 1)), sure(M), write(M)", "5"},
                 {"twice :- msw(count, a, N), msw(count, a, N).", "forall(between(1, 20, _), twice)", ""},
                 {"later(Y) :- msw(wait, X), {Y = X + 7}.", "later(Y), Y > 7", ""}});
}

TEST(ObservedOnlySwitches, RefuseWhatDoesNotSuitThem) {
  ExpectErrors(kModel, {{"", "set_sw(count, norm(0, 1))", "it is an integer, so it takes one of poisson(Rate)"},
                        {"", "set_sw(wait, poisson(1))", "it is real"},
                        {"", "set_sw(count, binomial(2.5, 0.5))", "whole number"},
                        {"", "set_sw(count, binomial(2, 1.5))", "between 0 and 1"},
                        {"", "set_sw(count, geometric(0))", "above 0"},
                        {"", "set_sw(wait, student_t(0, 0, 1))", "degrees of freedom must be positive"},
                        {"values(unset, integer).", "prob(msw(unset, 1), _)", "such as poisson(Rate)"},
                        {"", "set_sw(wait, beta(0.5, 2)), prob(msw(wait, 0), _)", "infinite"}});
}

}  // namespace
}  // namespace pvm::missing_outcomes_test
