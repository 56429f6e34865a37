// Truncated normals against closed forms: orthants, and the identities that tie moments to probabilities.
#include "semirings/truncation/truncation.h"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <numeric>
#include <vector>

#include "semirings/truncation/slab.h"
#include "vm/base/random.h"

namespace pvm::truncation_test {
namespace {

using Rows = std::vector<std::vector<double>>;

// Of the variables rows·z, for independent standard normals z.
std::vector<double> CovarianceOf(const Rows& rows) {
  std::vector<double> covariance;
  for (const auto& left : rows) {
    for (const auto& right : rows)
      covariance.push_back(std::inner_product(left.begin(), left.end(), right.begin(), 0.0));
  }
  return covariance;
}

Rows RandomRows(Random& random, size_t count, size_t rank, double last_scale) {
  Rows rows(count, std::vector<double>(rank));
  for (auto& row : rows) {
    for (double& entry : row) entry = random.StandardNormal();
    row.back() *= last_scale;
  }
  return rows;
}

const Range kPositive = {.low = {0, true}};

TEST(Truncation, OrthantsOfThreeHaveTheirClosedForm) {
  Random random;
  for (const double last_scale : {1.0, 1.0, 1.0, 1e-2, 1e-4, 0.0, 0.0, 0.0, 0.0}) {
    const std::vector<double> covariance = CovarianceOf(RandomRows(random, 3, 3, last_scale));
    const auto angle = [&](size_t i, size_t j) {
      return std::asin(covariance[3 * i + j] / std::sqrt(covariance[4 * i] * covariance[4 * j]));
    };
    const double expected = 0.125 + (angle(0, 1) + angle(0, 2) + angle(1, 2)) / (4 * std::numbers::pi);
    EXPECT_NEAR(Truncate(std::vector(3, kPositive), std::vector(3, 0.0), covariance).mass.Value(), expected,
                1e-10 * expected + 1e-14)
        << last_scale;
  }
}

TEST(Truncation, OneOfManyAlikeIsTheGreatestWithItsShare) {
  constexpr size_t kRivals = 40;
  Rows rows(kRivals, std::vector<double>(kRivals + 1));
  for (size_t rival = 0; rival < kRivals; ++rival) {
    rows[rival].back() = 1;
    rows[rival][rival] = -1;
  }
  const Truncation wins = Truncate(std::vector(kRivals, kPositive), std::vector(kRivals, 0.0), CovarianceOf(rows));
  EXPECT_NEAR(wins.mass.Value(), 1.0 / (kRivals + 1), 1e-12);
}

// Tilting by exp(t·w) moves each tested mean by t times its covariance with w. So the first two derivatives of the
// logarithm of the mass along that line are the changes to the mean and the variance of w.
TEST(Truncation, MomentsAreTheDerivativesOfTheLogarithm) {
  Random random;
  for (size_t trial = 0; trial < 12; ++trial) {
    const size_t count = 1 + trial % 3;
    Rows rows = RandomRows(random, count + 1, 3, trial % 2 == 0 || count < 3 ? 1 : 0);
    const std::vector<double> covariance = CovarianceOf(rows);
    std::vector<Range> ranges(count, {.low = {-0.5, true}});
    ranges[0].high = {1.5, false};
    const auto tilted = [&](double tilt) {
      std::vector<double> mean(count + 1);
      for (size_t i = 0; i < count; ++i) mean[i] = tilt * covariance[i * (count + 1) + count];
      return Truncate(ranges, mean, covariance);
    };
    constexpr double kStep = 1e-3;
    const Truncation centre = tilted(0);
    const double above = tilted(kStep).mass.Log() - centre.mass.Log();
    const double below = tilted(-kStep).mass.Log() - centre.mass.Log();
    EXPECT_FALSE(centre.is_normal);
    EXPECT_NEAR(centre.mean[0], (above - below) / (2 * kStep), 1e-5) << trial;
    EXPECT_NEAR(centre.covariance[0], covariance.back() + (above + below) / (kStep * kStep), 1e-4) << trial;
  }
}

TEST(Truncation, FarTailsAndNarrowSlabsKeepTheirDigits) {
  const Slab tail(1000, HUGE_VAL);
  EXPECT_NEAR(tail.log_mass, StandardNormalLogDensity(1000) - std::log(1000) - 1e-6, 1e-9);
  EXPECT_NEAR(tail.variance * 1e6, 1 - 6e-6, 1e-9);
  const Slab narrow(-0x1p-30, 0);
  EXPECT_NEAR(narrow.log_mass, StandardNormalLogDensity(0) + std::log(0x1p-30), 1e-13);
  EXPECT_NEAR(narrow.variance * 0x1p60, 1.0 / 12, 1e-13);
  // The second test all but follows from the first.
  const std::vector<Range> ranges = {{.low = {60, true}}, kPositive};
  EXPECT_NEAR(Truncate(ranges, {{0, 0}}, {{1, 0.6, 0.6, 1}}).mass.Log(), Slab(60, HUGE_VAL).log_mass, 1e-9);
}

}  // namespace
}  // namespace pvm::truncation_test
