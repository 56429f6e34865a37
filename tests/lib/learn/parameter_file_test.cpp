// Parameter files give back their numbers bit for bit.
#include <gtest/gtest.h>

#include <string>

#include "tests/lib/learn/fitted.h"

namespace pvm::parameter_file_test {
namespace {

using namespace learning;

// As the first release wrote it. It must never be edited.
const std::string kVersionOne = R"(% pvm parameters, format version 1
:- set_sw(group, [0.41665391530401824,0.5833460846959818]).
:- set_sw(pair, mvnorm([0.1,-2.5e-7],[[1.0000000000000002,0.30000000000000004],[0.30000000000000004,2.0]])).
:- set_sw(wait, gamma(2.7182818284590455,1.0e+22)).
:- set_sw(height('Very short'), norm(157.4000950271956,17.04595919179613)).
)";

TEST(ParameterFile, OfVersionOneLoadsBitForBit) {
  const Fitted fitted("values(group, [short, tall]).  values(_, real).  example(msw(group, short)).\n" + kVersionOne,
                      Updates(0));
  EXPECT_EQ(fitted.Numbers("group"), (Row{0.41665391530401824, 0.5833460846959818}));
  EXPECT_EQ(fitted.Numbers("pair"),
            (Row{0.1, -2.5e-7, 1.0000000000000002, 0.30000000000000004, 0.30000000000000004, 2}));
  EXPECT_EQ(fitted.Numbers("wait"), (Row{2.7182818284590455, 1e22}));
  EXPECT_EQ(fitted.Numbers("height('Very short')"), (Row{157.4000950271956, 17.04595919179613}));
  EXPECT_EQ(fitted.result.parameter_file, kVersionOne);
}

TEST(ParameterFile, HoldsEveryFamilyAndCoefficient) {
  const std::string model = R"(
    values(n(_), integer).  values(x(_), real).  values(e, real).
    example(msw(n(I), N)) :- between(1, 4, I), member(N, [0, 1, 9, 3]).
    example(msw(x(I), X)) :- between(1, 4, I), member(X, [0.1, 0.35, 0.8]).
    example(p(A, B)) :- member(A-B, [1-2, 2-1, 4-7, 5-3, 3-3, 9-1]).
    p(A, B) :- msw(e, E), {[A, B] = coef(m)*[1, 0] + coef(v) + [coef(c(1))*B, 0] + E}.
  )";
  const Fitted fitted(model + R"(
    :- set_sw(n(1), poisson(1)), set_sw(n(2), binomial(11, 0.5)), set_sw(n(3), geometric(0.5)), set_sw(n(4), negative_binomial(1, 0.5)).
    :- set_sw(x(1), exponential(1)), set_sw(x(2), lognormal(0, 1)), set_sw(x(3), beta(1, 1)), set_sw(x(4), student_t(3, 0, 1)).
    :- set_sw(e, mvnorm([0, 0], [[1, 0], [0, 1]])), set_sw(m, coef([[1, 2], [3, 4]])), set_sw(v, coef([0, 0])).
    :- set_sw(c(_), coef(1/3)), fix_sw(c(_)).)",
                      Updates(2));
  const Fitted again(model + fitted.result.parameter_file, Updates(0));
  ASSERT_EQ(fitted.result.switches.size(), 12U);
  for (const SwitchParameters& each : fitted.result.switches)
    EXPECT_EQ(again.Numbers(each.name), fitted.Numbers(each.name));
  EXPECT_EQ(again.result.parameter_file, fitted.result.parameter_file);
  EXPECT_NEAR(again.result.log_likelihood, fitted.result.log_likelihood, 1e-12);
}

}  // namespace
}  // namespace pvm::parameter_file_test
