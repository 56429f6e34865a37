// Densities and fits at the ends of their range. The figures that are no closed form are from 200-digit arithmetic.
#include <gtest/gtest.h>

#include <cmath>
#include <string>

#include "lib/engine.h"
#include "semirings/families/gamma.h"
#include "tests/goal_rows.h"

namespace pvm::density_test {
namespace {

TEST(Density, AFarObservationKeepsItsLogarithm) {
  Engine engine = Loaded(R"(
    values(clock, real).
    :- set_sw(clock, norm(0, 0.01)).
    ticks(0, _).
    ticks(N, X) :- N > 0, msw(clock, X), M is N - 1, ticks(M, X).
  )");
  for (const char* semiring : {"prob", "gauss", "viterbi"}) {
    const auto log_of = [&](const char* goal) { return engine.Query(goal, {.semiring = semiring}).value.log; };
    EXPECT_NEAR(log_of("ticks(1, 1700000000)") / -1.445e20, 1, 1e-14) << semiring;
    EXPECT_NEAR(log_of("ticks(100, 1.0e8)") / -5e19, 1, 1e-14) << semiring;
    EXPECT_NEAR(log_of("ticks(3, 1.0e100)") / -1.5e202, 1, 1e-14) << semiring;
  }
}

TEST(Density, OfANarrowGamma) {
  EXPECT_NEAR(GammaLogDensity(1e14 + 1e7, 1e14, 1), -17.53703425082966, 1e-9);
  EXPECT_NEAR(GammaLogDensity(3000, 2000, 2), -80.48904144131205, 1e-11);
  EXPECT_NEAR(GammaLogDensity(1, 2000, 2), -14585.71780917416, 1e-10);
}

TEST(Density, TheGammaFitOfCloseValues) {
  const std::pair<const char*, double> shapes[] = {{"100", 866.474999863},
                                                   {"5000", 1977466.74928},
                                                   {"20000", 31594073.3974},
                                                   {"10000000", 7.89474440443e+12},
                                                   {"1000000000", 7.89473691773e+16}};
  for (const auto& [offset, shape] : shapes) {
    Engine engine = Loaded(std::string("offset(") + offset + R"().
      values(hertz, real).
      :- offset(O), Scale is O / 1000000, set_sw(hertz, gamma(1000000, Scale)).
      example(msw(hertz, X)) :- offset(O), member(D, [1, 2, 9]), X is O + D.
    )");
    EXPECT_NEAR(engine.Learn().switches.at(0).shape / shape, 1, 1e-6) << offset;
  }
}

}  // namespace
}  // namespace pvm::density_test
