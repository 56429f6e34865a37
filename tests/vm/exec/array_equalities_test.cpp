// Equalities over vectors, matrices and coefficients, against the same written out by hand.
#include <gmock/gmock.h>

#include <string>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::array_equalities_test {
namespace {

using testing::DoubleNear;
using testing::Pointwise;

const std::string kSwitches = R"(
  values(_, real).
  :- set_sw(x, mvnorm([1, 2], [[2, 0.5], [0.5, 1]])), set_sw(w, mvnorm([0, 0], [[1, 0], [0, 3]])), set_sw(e, norm(1, 2)).
  :- set_sw(k(_), coef(3)), set_sw(v, coef([4, -1])), set_sw(m, coef([[1, 2], [0, -3]])).
  drawn([X1, X2], [W1, W2], E) :- msw(x, [X1, X2]), msw(w, [W1, W2]), msw(e, E).
)";

TEST(ArrayEqualities, MeanWhatTheirEntriesDo) {
  const std::pair<std::string, std::string> rows[] = {
      {"{[A, B] = coef(m)*X + W}", "{A = X1 + 2*X2 + W1, B = -3*X2 + W2}"},
      {"{Y = [[1, 1], [0, coef(k(a))]]*X - W/2}, Y = [A, B]", "{A = X1 + X2 - W1/2, B = 3*X2 - W2/2}"},
      {"{Y = coef(m)*Old + W}, Old = X, Y = [A, B]", "{A = X1 + 2*X2 + W1, B = -3*X2 + W2}"},
      {"{A = coef(v)*X + E, B = [2, 5]*W}", "{A = 4*X1 - X2 + E, B = 2*W1 + 5*W2}"},
      {"{[A, B] = coef(v)*E + W}", "{A = 4*E + W1, B = W2 - E}"},
      {"{Y = coef(v)*F + W}, F = E, Y = [A, B]", "{A = 4*E + W1, B = W2 - E}"},
      {"{[A, B] = X*coef(m)}", "{A = X1, B = 2*X1 - 3*X2}"},
      {"{[A, B] = (coef(m)*coef(m) - [[1, 0], [0, 1]])*(X + [1, 1]) + W}",
       "{A = -4*(X2 + 1) + W1, B = 8*(X2 + 1) + W2}"},
      {"{[A, B] = -(X - 2*W)}", "{A = 2*W1 - X1, B = 2*W2 - X2}"},
      {"{A = [[1, 1]]*X + E, B = [3]*W1}", "{A = X1 + X2 + E, B = 3*W1}"},
      {"{A = coef(k(1))**2*X1, B = E/coef(k(2))}", "{A = 9*X1, B = E/3}"},
      {"{[[A], [B]] = [[1], [2]]*E + X}", "{A = E + X1, B = 2*E + X2}"}};
  for (const auto& [short_form, long_form] : rows) {
    Engine engine = Loaded(kSwitches + "short(A, B) :- drawn(X, W, E), X = [X1, X2], W = [W1, W2], " + short_form +
                           ".\n" + "long(A, B) :- drawn([X1, X2], [W1, W2], E), " + long_form + ".");
    const QueryAnswer found = engine.Query("short(A, B)").answers.at(0);
    const QueryAnswer expected = engine.Query("long(A, B)").answers.at(0);
    const Mixture mixture = found.mixture.value_or(Mixture());
    const Mixture wanted = expected.mixture.value_or(Mixture());
    EXPECT_NEAR(found.value.log, expected.value.log, 1e-12) << short_form;
    EXPECT_THAT(mixture.mean, Pointwise(DoubleNear(1e-11), wanted.mean)) << short_form;
    for (size_t row = 0; row < 2; ++row) {
      EXPECT_THAT(mixture.covariance.at(row), Pointwise(DoubleNear(1e-10), wanted.covariance.at(row))) << short_form;
    }
  }
}

TEST(ArrayEqualities, RefuseSizesThatDoNotMatch) {
  ExpectErrors(kSwitches,
               {{"p :- drawn(X, _, E), {_ = X + E}.", "prob(p, _)", "a vector of 2 stands beside a number"},
                {"p :- drawn(X, _, _), {_ = [[1, 2, 3]]*X}.", "prob(p, _)", "a matrix of 1 by 3 is multiplied"},
                {"p :- drawn(X, _, _), {_ = [[1, 2], [3]]*X}.", "prob(p, _)", "sizes do not match"},
                {"p :- drawn(X, _, _), {X = _*_}.", "prob(p, _)", "both factors"},
                {"p :- {_ = coef(k(_))}.", "prob(p, _)", "is not ground"},
                {"p :- {_ = coef(e)}.", "prob(p, _)", "the coefficient e has no value"},
                {"p :- msw(v, _).", "prob(p, _)", "v is a coefficient"},
                {"", "set_sw(m, coef([[1, 2], [3]]))", "differ in length"},
                {"", "set_sw(m, norm(0, 1))", "it is a coefficient"},
                {"", "set_sw(e, coef(1))", "cannot be a coefficient"}});
}

TEST(ArrayEqualities, FollowTheirCoefficients) {
  ExpectOutputs(kSwitches, {{"p(Y) :- msw(e, E), {Y = coef(k(1))*E}.",
                             "cdf(p(Y), Y, 3, P), set_sw(k(_), coef(5)), cdf(p(Z), Z, 5, Q), write(P-Q)", "0.5-0.5"},
                            {"p(Y) :- msw(e, _), {Y = coef(m)*[1, 1]}.", "p(Y), write(Y)", "[3.0,-3.0]"},
                            {"", "set_sw(_, norm(0, 1)), get_sw(k(7), _, _, D), write(D)", "coef(3.0)"}});
}

TEST(ArrayEqualities, TakeASumOfAnyLength) {
  Engine engine = Loaded(kSwitches + R"(
    sum(0, Sum, Sum) :- !.
    sum(N, Part, Sum) :- M is N - 1, sum(M, Part + coef(k(1)), Sum).
    total(Y) :- sum(100000, E, Sum), msw(e, E), {Y = Sum}.)");
  EXPECT_NEAR(engine.Query("total(Y)").answers.at(0).mixture.value_or(Mixture()).mean.at(0), 300001, 1e-6);
}

}  // namespace
}  // namespace pvm::array_equalities_test
