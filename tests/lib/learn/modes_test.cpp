// Viterbi training and variational Bayes, against counts by hand and the exact marginal likelihood.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "tests/lib/tasks/random_model.h"

namespace pvm::modes_test {
namespace {

using test::ErrorFrom;
using test::QuietEngine;
using testing::DoubleNear;
using testing::HasSubstr;
using testing::Pointwise;
using Mode = LearnOptions::Mode;

// Four examples have one shape, and so go through the passes together.
constexpr const char* kUrns = R"(
  values(urn, [a, b]).  values(ball(_), [1, 2, 3, 4, 5]).
  :- set_sw(urn, [0.6, 0.4]), set_sw(ball(a), [0.4, 0.3, 0.1, 0.1, 0.1]), set_sw(ball(b), [0.1, 0.1, 0.2, 0.3, 0.3]).
  drawn(X) :- msw(urn, U), msw(ball(U), X).
  example(drawn(X), X) :- between(1, 5, X).
)";

double LogBeta(double a, double b) { return std::lgamma(a) + std::lgamma(b) - std::lgamma(a + b); }

TEST(ViterbiTraining, CountsOnlyTheBestDerivations) {
  const LearnResult result = QuietEngine(kUrns).Learn({.max_iterations = 1, .tolerance = 0, .mode = Mode::kViterbi});
  EXPECT_NEAR(result.trace.front(), std::log(0.24) + 2 * std::log(0.18) + 3 * std::log(0.08) + 9 * std::log(0.12),
              1e-12);
  EXPECT_THAT(result.switches.at(0).probabilities, Pointwise(DoubleNear(1e-15), {0.2, 0.8}));
  EXPECT_THAT(result.switches.at(1).probabilities, Pointwise(DoubleNear(1e-15), {1.0 / 3, 2.0 / 3, 0.0, 0.0, 0.0}));
}

TEST(VariationalBayes, GivesTheMarginalLikelihoodWhereNothingIsHidden) {
  const LearnResult result = QuietEngine("values(coin, [h, t]). example(msw(coin, h), 7). example(msw(coin, t), 2).")
                                 .Learn({.pseudo_count = 0.5, .mode = Mode::kVariationalBayes});
  EXPECT_TRUE(result.is_free_energy);
  EXPECT_NEAR(result.log_likelihood, LogBeta(8.5, 3.5) - LogBeta(1.5, 1.5), 1e-12);
  EXPECT_THAT(result.switches.at(0).alphas, Pointwise(DoubleNear(1e-12), {8.5, 3.5}));
  EXPECT_NEAR(result.switches.at(0).probabilities.at(0), 8.5 / 12, 1e-15);
}

TEST(VariationalBayes, ClimbsAndStaysBelowTheMarginalLikelihood) {
  const LearnResult result = QuietEngine(R"(
    values(coin, [h, t]).
    any :- msw(coin, h).
    any :- msw(coin, t), msw(coin, h).
    example(any, 2).
  )")
                                 .Learn({.tolerance = 1e-9, .mode = Mode::kVariationalBayes});
  EXPECT_TRUE(std::ranges::is_sorted(result.trace));
  const double exact = std::log(8.0 / 15);  // the integral of (2p − p²)²
  EXPECT_LT(result.log_likelihood, exact);
  EXPECT_GT(result.log_likelihood, exact - 0.3);
}

TEST(Modes, AreFlagsOfPrism) {
  Engine engine = QuietEngine(R"(
    values(coin, [h, t]).
    :- set_sw(coin, [0.25, 0.75]), set_prism_flag(learn_message, none).
    fit(Mode, Alphas, Ps) :- set_prism_flag(learn_mode, Mode), learn([count(msw(coin, h), 3)]),
        get_sw_a(coin, [_, _, Alphas]), get_sw(coin, [_, _, Ps]).
  )");
  EXPECT_TRUE(
      engine.Run("set_sw_a(coin, [9, 9]), fit(vb, [4.0, 1.0], [0.25, 0.75]), learn_statistics(free_energy, _)"));
  EXPECT_TRUE(engine.Run("set_prism_flag(reset_hparams, off), fit(both, [7.0, 1.0], [0.875, 0.125])"));
  EXPECT_THAT(ErrorFrom([&] { engine.Run("set_sw_a(coin, [0.5, 0.5]), fit(ml_vt, _, _)"); }), HasSubstr("below 1"));
}

TEST(Modes, NeedDiscreteSwitches) {
  for (const Mode mode : {Mode::kViterbi, Mode::kVariationalBayes}) {
    Engine engine = QuietEngine("values(x, real). :- set_sw(x, norm(0, 1)). example(msw(x, 0.5)).");
    EXPECT_THAT(ErrorFrom([&] { engine.Learn({.mode = mode}); }), HasSubstr("discrete switches"));
  }
}

}  // namespace
}  // namespace pvm::modes_test
