// Each family against its own density: the sampler by its distribution function, and the fit and the score by the
// likelihood. The densities themselves are summed to 1, and compared with 50-digit arithmetic at extreme parameters.
#include "semirings/families/family.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "vm/base/random.h"

namespace pvm::family_test {
namespace {

using enum Distribution::Family;
using Points = std::vector<std::vector<double>>;

const std::vector<Distribution> kScalars = {
    {kNormal, 1, {2, 3}},         {kGamma, 1, {2.5, 1.5}}, {kExponential, 1, {0.4}},
    {kLognormal, 1, {0.3, 0.25}}, {kBeta, 1, {2, 5}},      {kStudentT, 1, {6, 3, 2}},
    {kPoisson, 1, {3.5}},         {kPoisson, 1, {240}},    {kBinomial, 1, {12, 0.3}},
    {kBinomial, 1, {500, 0.8}},   {kGeometric, 1, {0.2}},  {kNegativeBinomial, 1, {2.5, 0.4}}};

std::vector<Distribution> All() {
  std::vector<Distribution> all = kScalars;
  all.push_back({kMultivariate, 2, {1, -1, 2, 0.6, 0.6, 1}});
  return all;
}

std::string NameOf(const Distribution& distribution) { return std::string(FamilyOf(distribution).signature.usage); }

Points Drawn(const Distribution& distribution, size_t count) {
  Random random(7);
  Points points;
  while (points.size() < count) points.push_back(FamilyOf(distribution).Draw(distribution, random));
  return points;
}

double WeightAt(size_t index) { return 0.5 + static_cast<double>(index % 3); }

em::Draws DrawsOf(const Distribution& distribution, const Points& points) {
  em::Draws draws;
  for (size_t index = 0; index < points.size(); ++index) {
    std::vector<double> point = points[index];
    if (distribution.family == kGamma) point.push_back(std::log(point[0]));
    if (distribution.IsObservedOnly()) {
      draws.AddPoint(point[0], WeightAt(index));
    } else {
      draws.Add(WeightAt(index), point, std::vector<double>(point.size() * point.size()));
    }
  }
  return draws;
}

double LogLikelihood(const Distribution& distribution, const Points& points) {
  double sum = 0;
  for (size_t index = 0; index < points.size(); ++index)
    sum += WeightAt(index) * LogDensity(distribution, points[index]);
  return sum;
}

TEST(Family, EveryOneThatHasOutcomesIsTested) {
  const std::vector<Distribution> all = All();
  for (size_t index = 0; index < AllFamilies().size(); ++index) {
    const auto family = static_cast<Distribution::Family>(index);
    EXPECT_EQ(std::ranges::count(all, family, &Distribution::family) == 0,
              family == kCoefficient || family == kRegression);
  }
}

// A real density is integrated over x = sinh(t), by the midpoint rule.
TEST(Family, DensitiesSumToOneAndSamplersFollowThem) {
  constexpr size_t kDraws = 4000;
  for (const Distribution& distribution : kScalars) {
    Points points = Drawn(distribution, kDraws);
    std::ranges::sort(points);
    const double step = distribution.IsCount() ? 1 : 1e-3;
    std::vector<double> places;
    places.reserve(14'000);
    for (int i = 0; i < (distribution.IsCount() ? 600 : 14'000); ++i) {
      places.push_back(distribution.IsCount() ? i : std::sinh((i - 7000 + 0.5) * step));
    }
    std::vector<double> logs(places.size());
    LogDensities(distribution, places, logs);
    double below = 0;
    double widest_gap = 0;
    for (size_t i = 0; i < places.size(); ++i) {
      below += std::exp(logs[i]) * step * (distribution.IsCount() ? 1 : std::hypot(1, places[i]));
      const auto drawn = std::ranges::upper_bound(points, std::vector{places[i]}) - points.begin();
      widest_gap = std::max(widest_gap, std::abs(below - static_cast<double>(drawn) / kDraws));
    }
    EXPECT_NEAR(below, 1, distribution.IsCount() ? 1e-12 : 1e-5) << NameOf(distribution);
    EXPECT_LT(widest_gap, 2 / std::sqrt(kDraws)) << NameOf(distribution);  // Kolmogorov's test, at 0.1%
  }
}

TEST(Family, NoStepImprovesOnAFit) {
  for (const Distribution& truth : All()) {
    const DistributionFamily& family = FamilyOf(truth);
    const Points points = Drawn(truth, 60);
    const em::Draws draws = DrawsOf(truth, points);
    const Distribution start = family.Moved(truth, std::vector<double>(family.CoordinateCount(truth), 0.3));
    for (const Held held : {Held::kNothing, Held::kMean, Held::kVariance}) {
      const auto free = family.FreeCoordinates(start, held).value_or(DistributionFamily::Interval{0, 0});
      if (free.Size() == 0) continue;
      Distribution fitted = start;
      EXPECT_FALSE(family.Fit(fitted, {draws, {}}, start, held));
      const double best = LogLikelihood(fitted, points);
      for (size_t axis = 0; axis < family.CoordinateCount(truth); ++axis) {
        std::vector<double> at(family.CoordinateCount(truth));
        double highest = -HUGE_VAL;
        for (const double step : {-1e-5, 1e-5}) {
          at[axis] = step;
          highest = std::max(highest, LogLikelihood(family.Moved(fitted, at), points));
        }
        EXPECT_EQ(highest < best, axis >= free.begin && axis < free.end) << NameOf(truth) << " along " << axis;
      }
    }
  }
}

TEST(Family, TheScoreIsTheSlopeOfTheLikelihood) {
  for (const Distribution& anchor : All()) {
    const DistributionFamily& family = FamilyOf(anchor);
    const Points points = Drawn(anchor, 30);
    const std::vector<double> at(family.CoordinateCount(anchor), 0.2);
    const std::vector<double> score = family.Score(anchor, at, {DrawsOf(anchor, points), {}});
    for (size_t axis = 0; axis < at.size(); ++axis) {
      const auto beside = [&](double step) {
        std::vector<double> moved = at;
        moved[axis] += step;
        return LogLikelihood(family.Moved(anchor, moved), points);
      };
      const double slope = (beside(1e-5) - beside(-1e-5)) / 2e-5;
      EXPECT_NEAR(score[axis], slope, 1e-6 * std::abs(slope)) << NameOf(anchor) << " along " << axis;
    }
  }
}

TEST(Family, DensitiesKeepTheirDigitsAtExtremes) {
  struct Case {
    Distribution distribution;
    double x;
    double log;
  };
  const Case cases[] = {
      {{kPoisson, 1, {1e12}}, 1.000001e12, -15.234449424502},
      {{kPoisson, 1, {3.5}}, 2000, -10704.498413523},
      {{kPoisson, 1, {1e6}}, 3, -999960.3452278},
      {{kPoisson, 1, {1e-300}}, 2, -1382.244202977},
      {{kBinomial, 1, {1e9, 0.25}}, 250010000, -10.710260864494},
      {{kBinomial, 1, {1e9, 1e-9}}, 3, -2.7917594697281},
      {{kBinomial, 1, {1e4, 0.5}}, 7, -6875.5266848118},
      {{kNegativeBinomial, 1, {1e8, 0.9999999}}, 12, -2.3561932207861},
      {{kNegativeBinomial, 1, {0.01, 1e-6}}, 50000, -15.499215609188},
      {{kBeta, 1, {1e8, 3e8}}, 0.25001, 9.7148457989998},
      {{kBeta, 1, {0.01, 0.02}}, 1e-200, 450.90153506212},
      {{kStudentT, 1, {1e10, 0, 1}}, 3, -5.4189385316547},
      {{kStudentT, 1, {0.05, 1, 2}}, 1e150, -366.41993296656},
  };
  for (const auto& [distribution, x, log] : cases) {
    EXPECT_NEAR(LogDensity(distribution, {&x, 1}), log, 1e-9 * std::abs(log)) << NameOf(distribution) << " at " << x;
  }
}

TEST(Family, ParametersAtTheEdgeGivePointMasses) {
  const std::pair<Distribution, double> certain[] = {{{kPoisson, 1, {0}}, 0},     {{kBinomial, 1, {4, 1}}, 4},
                                                     {{kBinomial, 1, {4, 0}}, 0}, {{kBinomial, 1, {0, 1}}, 0},
                                                     {{kGeometric, 1, {1}}, 0},   {{kNegativeBinomial, 1, {2, 1}}, 0}};
  for (const auto& [distribution, outcome] : certain) {
    for (const double x : {-1.0, 0.0, 0.5, 1.0, 4.0, 5.0}) {
      EXPECT_EQ(std::exp(LogDensity(distribution, {&x, 1})), x == outcome ? 1 : 0)
          << NameOf(distribution) << " at " << x;
    }
    EXPECT_EQ(Drawn(distribution, 5), Points(5, {outcome}));
  }
}

TEST(Family, CountsThatSpreadTooLittleFitANegativeBinomialNearItsPoisson) {
  const Points points = {{4}, {5}, {5}, {6}, {5}};
  Distribution fitted{kNegativeBinomial, 1, {2, 0.5}};
  const em::Draws draws = DrawsOf(fitted, points);
  FamilyOf(fitted).Fit(fitted, {draws, {}}, fitted, Held::kNothing);
  const double mean = em::Sample{draws, {}}.Mean();
  EXPECT_NEAR(LogLikelihood(fitted, points), LogLikelihood({kPoisson, 1, {mean}}, points), 1e-5);
}

}  // namespace
}  // namespace pvm::family_test
