// Learned coefficients, against the normal equations and against the dense Gaussian of all observations.
#include <gmock/gmock.h>

#include <Eigen/Cholesky>
#include <cmath>
#include <numbers>
#include <string>

#include "tests/lib/learn/fitted.h"
#include "vm/base/random.h"

namespace pvm::coefficients_test {
namespace {

using namespace learning;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using testing::AllOf;
using testing::HasSubstr;

// Rows of 1, x and z, and targets.
struct Table {
  explicit Table(Eigen::Index size, double offset = 0) : design(size, 3), targets(size) {
    Random random(3);
    for (Eigen::Index row = 0; row < size; ++row) {
      const double x = random.StandardNormal();
      const double z = x + random.StandardNormal();
      design.row(row) << 1, x, z;
      targets[row] = 2 - x + 0.5 * z + random.StandardNormal();
      facts +=
          "row(" + std::to_string(row) + "," + Text(x + offset) + "," + Text(z) + "," + Text(targets[row]) + ").\n";
    }
  }

  Row Solve(const VectorXd& weights) const {
    const MatrixXd weighted = weights.asDiagonal() * design;
    const VectorXd solution =
        MatrixXd(weighted.transpose() * design).llt().solve(VectorXd(weighted.transpose() * targets));
    return {solution.begin(), solution.end()};
  }
  Row Solve() const { return Solve(VectorXd::Ones(targets.size())); }

  MatrixXd design;
  VectorXd targets;
  std::string facts;
};

std::string Regression(const Table& table, const std::string& body) {
  return table.facts + R"(
    values(e, real).  :- set_sw(e, norm(0, 1)), set_sw(b(_), coef(0.1)), set_sw(both, coef([0, 0])).
    example(p(X, Z, Y)) :- row(_, X, Z, Y).
    p(X, Z, Y) :- )" +
         body + ".\n";
}

Row MeanAndSlopes(const Fitted& fitted) {
  return {fitted.Numbers("e")[0], fitted.Numbers("b(x)")[0], fitted.Numbers("b(z)")[0]};
}

TEST(Coefficients, OneUpdateIsLeastSquaresHoweverTheEqualityIsWritten) {
  const Table table(40);
  for (const char* body :
       {"msw(e, E), {Y = coef(b(x))*X + coef(b(z))*Z + E}", "{E + X*coef(b(x)) = Y - coef(b(z))*Z}, msw(e, E)",
        "msw(e, E), {Y - X = (coef(b(x)) - 1)*X - (-coef(b(z))*Z)/2 + coef(b(z))*Z*0.5 + E}",
        "msw(e, E), {T = [coef(b(x)), coef(b(z))]*[U, Z] + E}, U = X, T = Y"}) {
    for (const std::string folds : {"true", "false"}) {
      const Fitted fitted(Regression(table, body) + ":- set_prolog_flag(optimise_folding, " + folds + ").", Updates(1));
      ExpectClose(MeanAndSlopes(fitted), table.Solve(), 1e-10);
      EXPECT_EQ(fitted.result.free_parameters, 4U) << body;
    }
  }
  const Fitted vector(Regression(table, "msw(e, E), {Y = coef(both)*[X, Z] + E}"), Updates(1));
  ExpectClose(vector.Numbers("both"), {table.Solve()[1], table.Solve()[2]}, 1e-10);
}

TEST(Coefficients, SurviveAFarRegressorAndCollinearOnes) {
  const std::string body = "msw(e, E), {Y = coef(b(x))*X + coef(b(z))*Z + E}";
  const Fitted plain(Regression(Table(40), body), Updates(1));
  const Fitted far(Regression(Table(40, 1e7), body), Updates(1));
  ExpectClose(far.Numbers("b(x)"), plain.Numbers("b(x)"), 1e-6);
  EXPECT_NEAR(far.result.log_likelihood, plain.result.log_likelihood, 1e-6);

  const Fitted twice(
      Regression(Table(40), "msw(e, E), {Y = coef(b(x))*X + coef(b(z))*Z + coef(b(y))*(X + Z) + coef(b(1)) + E}"),
      {.standard_errors = true});
  EXPECT_NEAR(twice.result.log_likelihood, plain.result.log_likelihood, 1e-9);
  EXPECT_LT(std::abs(twice.Numbers("b(y)")[0]) + std::abs(twice.Numbers("b(1)")[0]), 3);
  EXPECT_THAT(twice.messages, AllOf(HasSubstr("singular"), HasSubstr("b(y)")));
}

TEST(Coefficients, AreWeighedByThePresentVariances) {
  const Table table(30);
  const Fitted fitted(table.facts + R"(
    values(e(_), real).  :- set_sw(e(0), norm(0, 1)), set_sw(e(1), norm(0, 5)), set_sw(b(_), coef(0)).
    :- fix_sw(e(_), mean), fix_sw(e(1), var).
    example(p(K, X, Z, Y)) :- row(I, X, Z, Y), K is I mod 2.
    p(K, X, Z, Y) :- msw(e(K), E), {Y = coef(b(1)) + coef(b(x))*X + coef(b(z))*Z + E}.)",
                      Updates(1));
  VectorXd weights(30);
  for (Eigen::Index row = 0; row < weights.size(); ++row) weights[row] = row % 2 == 0 ? 1 : 0.2;
  const Row expected = table.Solve(weights);
  ExpectClose({fitted.Numbers("b(1)")[0], fitted.Numbers("b(x)")[0], fitted.Numbers("b(z)")[0]}, expected, 1e-10);
  const VectorXd residuals = table.targets - table.design * VectorXd::Map(expected.data(), 3);
  double squares = 0;
  for (Eigen::Index row = 0; row < residuals.size(); row += 2) squares += residuals[row] * residuals[row];
  fitted.ExpectNormal("e(0)", 0, squares / 15);
  fitted.ExpectNormal("e(1)", 0, 5);
}

TEST(Coefficients, WithNoExactUpdateAreRefusedByName) {
  const Table table(3);
  for (const char* body : {"msw(e, E), {Y = coef(b(x))*E}", "{Y = coef(b(x))*X}", "msw(e, E), {Y = coef(b(x))*X + 2*E}",
                           "msw(e, E), {Y = coef(b(x))*X + E, _ = E + Z}", "msw(e, E), {Y = exp(coef(b(x)))*X + E}",
                           "msw(e, E), {Y = X/coef(b(x)) + E}", "msw(e, E), {Y = coef(b(x))*(coef(b(z)) + X) + E}",
                           "msw(g, E), {Y = coef(b(x))*X + E}"}) {
    const std::string model = Regression(table, body) + "values(g, real). :- set_sw(g, gamma(2, 1)).";
    EXPECT_THAT(ErrorOf(model), HasSubstr("no exact update for the coefficient b(x)")) << body;
  }
  EXPECT_EQ(ErrorOf(Regression(table, "msw(e, E), {Y = coef(b(x))*coef(b(z))*X + E}") + ":- fix_sw(b(z))."),
            "no error");
}

// x(t) = a·x(t−1) + c·u(t) + drift, and y(t) = h·x(t) + noise, with x(0) ~ N(0, 1).
struct Chain {
  static constexpr int kLength = 12;
  static bool IsSeen(int t) { return t % 5 != 3; }
  static double Input(int t) { return std::cos(t); }
  static double Reading(int t) { return 3 * std::sin(0.4 * t) + 1.2 * (t % 3); }

  static std::string Model(const char* recursion) {
    std::string model = R"(
      values(_, real).
      :- set_sw(start, norm(0, 1)), set_sw(drift, norm(0, 1)), set_sw(noise, norm(0, 1)), fix_sw(start).
      :- set_sw(a, coef(0.3)), set_sw(c, coef(0)), set_sw(h, coef(0.8)), fix_sw(drift, var), fix_sw(noise, mean).
      seen(T, X) :- data(T, _, Y), msw(noise, E), {Y = coef(h)*X + E}.
      )" + std::string(recursion) +
                        "\n";
    for (int t = 1; t <= kLength; ++t) {
      model += "data(" + std::to_string(t) + "," + Text(Input(t)) + "," + (IsSeen(t) ? Text(Reading(t)) : "_") + ").\n";
    }
    return model;
  }

  // Of a, c, h, the mean of the drift and the variance of the noise.
  static double LogLikelihood(const Row& at) {
    MatrixXd loadings = MatrixXd::Zero(kLength, kLength + 1);
    VectorXd gaps = VectorXd::Zero(kLength);
    VectorXd state = VectorXd::Unit(kLength + 1, 0);
    double mean = 0;
    Eigen::Index count = 0;
    for (int t = 1; t <= kLength; ++t) {
      state *= at[0];
      state[t] = 1;
      mean = at[0] * mean + at[1] * Input(t) + at[3];
      if (!IsSeen(t)) continue;
      loadings.row(count) = at[2] * state;
      gaps[count++] = Reading(t) - at[2] * mean;
    }
    MatrixXd covariance = MatrixXd(loadings * loadings.transpose()).topLeftCorner(count, count);
    covariance.diagonal().array() += at[4];
    const Eigen::LLT<MatrixXd> cholesky(covariance);
    const VectorXd seen = gaps.head(count);
    return -0.5 * (seen.dot(cholesky.solve(seen)) + static_cast<double>(count) * std::log(2 * std::numbers::pi)) -
           cholesky.matrixLLT().diagonal().array().log().sum();
  }
  static Row Of(const Fitted& fitted) {
    return {fitted.Numbers("a")[0], fitted.Numbers("c")[0], fitted.Numbers("h")[0], fitted.Numbers("drift")[0],
            fitted.Numbers("noise")[1]};
  }
};

TEST(Coefficients, OfHiddenStatesClimbTheDenseLikelihood) {
  const char* const backwards = R"(
    at(0, X) :- msw(start, X).
    at(T, X) :- T > 0, S is T - 1, at(S, Old), data(T, U, _), msw(drift, D), {X = coef(a)*Old + coef(c)*U + D}, seen(T, X).
    example(at(12, _)).)";
  const char* const forwards = R"(
    from(12, _).
    from(S, Old) :- S < 12, T is S + 1, data(T, U, _), msw(drift, D), {X = coef(a)*Old + coef(c)*U + D}, seen(T, X), from(T, X).
    whole :- msw(start, X), from(0, X).
    example(whole).)";
  const Row first = Chain::Of(Fitted(Chain::Model(backwards), Updates(4)));
  for (const char* recursion : {backwards, forwards}) {
    const Fitted early(Chain::Model(recursion), Updates(4));
    early.ExpectTrace(0, Chain::LogLikelihood({0.3, 0, 0.8, 0, 1}));
    early.ExpectTrace(4, Chain::LogLikelihood(Chain::Of(early)));
    ExpectClose(Chain::Of(early), first, 1e-9);
    EXPECT_TRUE(std::ranges::is_sorted(early.result.trace));

    const Fitted best(Chain::Model(recursion), {.tolerance = 1e-11, .mode = LearnOptions::Mode::kQuasiNewton});
    EXPECT_NEAR(best.result.log_likelihood, Chain::LogLikelihood(Chain::Of(best)), 1e-9);
    for (size_t axis = 0; axis < 5; ++axis) {
      for (const double step : {-1e-3, 1e-3}) {
        Row beside = Chain::Of(best);
        beside[axis] += step;
        EXPECT_LT(Chain::LogLikelihood(beside), best.result.log_likelihood) << axis;
      }
    }
  }
}

// One process has no example of the second regression, and neither has all the points.
TEST(Coefficients, AndObservedOnlyFamiliesAreTheSameOnACluster) {
  const std::string model = Regression(Table(9), "msw(e, E), {Y = coef(b(x))*X + E}, Z = Z") + R"(
    values(n, integer).  values(t(_), real).  values(k, [1, 2]).
    :- set_sw(n, negative_binomial(2, 0.5)), set_sw(t(_), student_t(3, 0, 1)).
    example(lone(1.5)).
    example(mixed(N, X)) :- member(N-X, [0-0.3, 9-4.1, 2-(-0.2), 14-5.3, 1-0.9, 3-4.4, 0-(-1.0), 5-6.0]).
    lone(Y) :- msw(e, E), {Y = coef(b(lone)) + E}.
    mixed(N, X) :- msw(k, K), msw(n, N), msw(t(K), X).)";
  const LearnOptions options = {
      .max_iterations = 200, .tolerance = 1e-11, .mode = LearnOptions::Mode::kQuasiNewton, .standard_errors = true};
  const Fitted alone(model, options);
  for (const LearnResult& result : FittedOnTwoProcesses(model, options)) {
    EXPECT_NEAR(result.trace.at(3), alone.result.trace.at(3), 1e-9);
    EXPECT_NEAR(result.log_likelihood, alone.result.log_likelihood, 1e-8);
    ASSERT_EQ(result.switches.size(), alone.result.switches.size());
    for (const SwitchParameters& each : result.switches) {
      ExpectClose(each.parameters.back().standard_error.at(0), alone[each.name].parameters.back().standard_error.at(0),
                  1e-4);
    }
  }
}

TEST(Coefficients, RefuseARegressorThatIsMissing) {
  const std::string model =
      "values(e, real). :- set_sw(e, norm(0, 1)), set_sw(b, coef(1)).\n"
      "row(X, Y) :- msw(e, E), {Y = coef(b)*X + E}. twice(X, Y) :- msw(e, E), {Y = coef(b)*(2*X) + E}.\n"
      "inner :- row(_, 2.0). drawn :- row(X, 2.0), msw(e, X). example(row(1, 1.2)). example(row(2, 0.7)).\n";
  for (const char* const example : {"example(row(_, 2.0)).", "example(twice(_, 2.0)).", "example(inner)."})
    EXPECT_THAT(ErrorOf(model + example), testing::HasSubstr("b multiplies a missing value")) << example;
  EXPECT_EQ(ErrorOf(model + "example(drawn). example(row(3, _))."), "no error");
}

TEST(HiddenReals, LeaveTheRandomStartAmongTheData) {
  const Fitted start(
      "values(x, real). values(k, [a]). all(Xs) :- maplist(seen, Xs), msw(x, W), {_ = W + 1}. seen(X) :- msw(x, X).\n"
      "example(all([990.0, 1000.0, 1010.0])).",
      {.start = LearnOptions::Start::kRandom, .max_iterations = 0});
  EXPECT_NEAR(start["x"].mean[0], 1000, 100);
}

}  // namespace
}  // namespace pvm::coefficients_test
