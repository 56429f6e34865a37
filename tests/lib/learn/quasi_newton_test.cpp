// Quasi-Newton steps against EM run to its end, and standard errors against closed forms and differences of queries.
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <stdexcept>
#include <string>

#include "tests/lib/learn/fitted.h"
#include "vm/base/random.h"

namespace pvm::quasi_newton_test {
namespace {

using namespace learning;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr auto kQuasiNewton = LearnOptions::Mode::kQuasiNewton;

// Two overlapping groups, drawn from the parameters that the fit starts from.
std::string Mixture(const std::string& domain, const std::string& first, const std::string& second) {
  return "values(k, [1, 2]).  values(x(_), " + domain + ").\n" + SetSw("k", "[0.4, 0.6]") + SetSw("x(1)", first) +
         SetSw("x(2)", second) + R"(
    p(X) :- msw(k, K), msw(x(K), X).
    :- dynamic(seen/1).
    :- forall(between(1, 150, _), (p(X), assertz(seen(X)))).
    example(p(X)) :- seen(X).
  )";
}

TEST(QuasiNewton, ReachesTheMaximumOfEmInFewerStepsForEveryFamily) {
  const std::string models[] = {
      Mixture("real", "norm(0, 1)", "norm(3, 2)"),
      Mixture("real", "mvnorm([0, 0], [[1, 0.5], [0.5, 1]])", "mvnorm([2, 0], [[1, 0], [0, 2]])"),
      Mixture("real", "gamma(3, 1)", "gamma(20, 0.5)"),
      Mixture("real", "exponential(5)", "lognormal(0.5, 0.3)"),
      Mixture("real", "beta(2, 8)", "beta(6, 3)"),
      Mixture("real", "student_t(4, 0, 1)", "student_t(4, 4, 1)"),
      Mixture("integer", "poisson(3)", "binomial(12, 0.5)"),
      Mixture("integer", "geometric(0.3)", "negative_binomial(8, 0.4)")};
  for (const std::string& model : models) {
    const Fitted em(model, {.max_iterations = 5000, .tolerance = 1e-11});
    const Fitted fast(model, {.tolerance = 1e-11, .mode = kQuasiNewton});
    EXPECT_TRUE(fast.result.converged) << model;
    EXPECT_NEAR(fast.result.log_likelihood, em.result.log_likelihood, 1e-8) << model;
    EXPECT_LT(fast.result.iterations, em.result.iterations) << model;
    EXPECT_TRUE(std::ranges::is_sorted(fast.result.trace)) << model;
    EXPECT_THAT(fast.messages, IsEmpty());
  }
}

TEST(QuasiNewton, KeepsWhatIsHeldAndCountsThePrior) {
  const std::string model =
      Mixture("real", "norm(0, 1)", "gamma(9, 0.4)") + ":- fix_sw(x(1), var), fix_sw(x(2), mean).";
  const Fitted em(model, {.tolerance = 1e-13, .pseudo_count = 20});
  const Fitted fast(model, {.tolerance = 1e-13, .pseudo_count = 20, .mode = kQuasiNewton});
  for (const char* name : {"k", "x(1)", "x(2)"}) ExpectClose(fast.Numbers(name), em.Numbers(name), 1e-4);
  EXPECT_EQ(fast.Numbers("x(1)")[1], 1);
  EXPECT_NEAR(fast["x(2)"].shape * fast["x(2)"].scale, 3.6, 1e-12);
  EXPECT_THAT(ErrorOf(Mixture("real", "beta(2, 2)", "beta(1, 3)") + ":- fix_sw(x(1), var)."),
              HasSubstr("variance alone"));
}

// The readings alternate, so no drift explains them best, and EM would only creep towards that.
TEST(QuasiNewton, FindsAVarianceOfZero) {
  const std::string model = R"(
    values(_, real).
    :- set_sw(start, norm(0, 100)), set_sw(drift, norm(0, 1)), set_sw(noise, norm(0, 1)).
    :- fix_sw(start), fix_sw(drift, mean), fix_sw(noise, mean).
    at(0, X) :- msw(start, X).
    at(T, X) :- T > 0, S is T - 1, at(S, Old), msw(drift, D), msw(noise, E), Y is 2*(T mod 2) - 1, {X = Old + D, Y = X + E}.
    example(at(20, _)).)";
  const Fitted fitted(model, {.tolerance = 1e-9, .mode = kQuasiNewton});
  EXPECT_TRUE(fitted.result.converged);
  EXPECT_LT(fitted.Numbers("drift")[1], 1e-9);
  EXPECT_NEAR(fitted.Numbers("noise")[1], 20.0 / 19, 1e-3);
}

TEST(QuasiNewton, StopsWhenItIsToldTo) {
  const std::string model = Mixture("real", "norm(0, 1)", "norm(1.5, 2)");
  EXPECT_EQ(Fitted(model, {.max_iterations = 6, .mode = kQuasiNewton}).result.trace.size(), 7U);
  EXPECT_EQ(Fitted(model, {.max_iterations = 90, .tolerance = 0, .mode = kQuasiNewton}).result.iterations, 90U);
  const auto until_five = [](const LearnProgress& at) { return at.iteration < 5; };
  const Fitted stopped(model, {.on_progress = until_five, .mode = kQuasiNewton});
  EXPECT_TRUE(stopped.result.was_stopped);
  EXPECT_NEAR(Fitted(model + stopped.result.parameter_file, Updates(0)).result.log_likelihood,
              stopped.result.trace.at(5), 1e-10);
  const auto throws = [](const LearnProgress& at) { return at.iteration < 5 ? true : throw std::logic_error("five"); };
  EXPECT_THAT([&] { Fitted(model, {.on_progress = throws, .mode = kQuasiNewton}); },
              testing::ThrowsMessage<std::exception>(HasSubstr("five")));
}

// Only the effect is seen: P(effect) = p·0.8 + 0.1·(1 − p·0.8).
TEST(QuasiNewton, FitsClausesWithTheirErrors) {
  const std::string path = testing::TempDir() + "quasi_newton_evidence.csv";
  std::ofstream file(path);
  file << "effect\n";
  for (int row = 0; row < 100; ++row) file << (row < 46 ? "true\n" : "false\n");
  file.close();
  const Fitted fitted("t(0.1)::cause.  0.8::effect :- cause.  0.1::effect.",
                      {.tolerance = 1e-12, .mode = kQuasiNewton, .evidence_files = {path}, .standard_errors = true});
  const ClauseParameters clause = fitted.result.clauses.value_or(std::vector<ClauseParameters>()).at(0);
  ExpectClose(clause.probabilities, {0.5}, 1e-6);
  ExpectClose(clause.standard_errors, {std::sqrt(0.46 * 0.54 / 100) / 0.72}, 1e-5);
}

TEST(StandardErrors, OfObservedDrawsAreTheTextbooks) {
  const Fitted fitted(R"(
    values(pair, real).  values(calls, integer).  values(coin, [h, t, edge]).  values(idle, [a, b]).
    :- set_sw(pair, mvnorm([0, 0], [[1, 0], [0, 1]])), set_sw(calls, poisson(1)), set_sw(coin, uniform), set_sw(idle, uniform).
    example(msw(pair, X)) :- member(X, [[1, 2], [3, 1], [0, -1], [4, 6]]).
    example(msw(calls, N)) :- member(N, [3, 4, 8]).
    example(msw(coin, h), 30).  example(msw(coin, t), 10).)",
                      {.observations = 100, .standard_errors = true});
  const auto errors = [&](const char* name) { return fitted.Numbers(name, &Parameter::standard_error); };
  const double between = std::sqrt((2.5 * 6.5 + 3.25 * 3.25) / 4);
  ExpectClose(errors("pair"),
              {std::sqrt(2.5 / 4), std::sqrt(6.5 / 4), 2.5 / std::sqrt(2), between, between, 6.5 / std::sqrt(2)}, 1e-5);
  ExpectClose(errors("calls"), {std::sqrt(5.0 / 3)}, 1e-5);
  ExpectClose(errors("coin"), {std::sqrt(0.1875 / 40), std::sqrt(0.1875 / 40), 0}, 1e-5);
  ExpectClose(errors("idle"), {0, 0}, 0);
  EXPECT_DOUBLE_EQ(fitted.result.aic, fitted.result.log_likelihood - 8);
  EXPECT_DOUBLE_EQ(fitted.result.bic, fitted.result.log_likelihood - 4 * std::log(100));
}

TEST(StandardErrors, OfAMixtureFollowTheCurvatureOfItsLikelihood) {
  const std::string model = Mixture("integer", "poisson(2)", "poisson(6)") + ":- fix_sw(x(1)).";
  Fitted fitted(model, {.tolerance = 1e-12, .mode = kQuasiNewton, .standard_errors = true});
  const double share = fitted.Numbers("k")[0];
  const double rate = fitted.Numbers("x(2)")[0];
  constexpr double kStep = 1e-3;
  const auto at = [&](int i, int j) {
    fitted.engine.SetProbabilities("k", {share + i * kStep, 1 - share - i * kStep});
    fitted.engine.SetSwitch("x(2)", "poisson(" + Text(rate + j * kStep) + ")");
    return fitted.engine.Learn(Updates(0)).log_likelihood / (kStep * kStep);
  };
  const double by_share = 2 * at(0, 0) - at(1, 0) - at(-1, 0);
  const double by_rate = 2 * at(0, 0) - at(0, 1) - at(0, -1);
  const double mixed = (at(1, -1) + at(-1, 1) - at(1, 1) - at(-1, -1)) / 4;
  const double determinant = by_share * by_rate - mixed * mixed;
  ExpectClose(
      {fitted.Numbers("k", &Parameter::standard_error)[0], fitted.Numbers("x(2)", &Parameter::standard_error)[0]},
      {std::sqrt(by_rate / determinant), std::sqrt(by_share / determinant)}, 1e-4);
}

TEST(StandardErrors, AreMissingWhereTheExamplesLeaveARidge) {
  const std::string model = R"(
    values(first, [y, n]).  values(second, [y, n]).  :- set_sw(first, [0.3, 0.7]), set_sw(second, [0.8, 0.2]).
    both(R) :- msw(first, A), msw(second, B), ( A-B == y-y -> R = y ; R = n ).
    example(both(y), 40).  example(both(n), 60).)";
  for (const double tolerance : {1e-6, 1e-13}) {
    const Fitted fitted(model, {.tolerance = tolerance, .standard_errors = true});
    EXPECT_THAT(fitted.Numbers("first", &Parameter::standard_error), IsEmpty());
    EXPECT_THAT(fitted.messages, HasSubstr("first, second"));
  }
  EXPECT_THAT(ErrorOf("values(wide, [1-3000]). example(msw(wide, 1)).", {.standard_errors = true}),
              HasSubstr("at most 2000"));
}

}  // namespace
}  // namespace pvm::quasi_newton_test
