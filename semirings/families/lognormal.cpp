// lognormal(Mu,Var): the mean and variance of the logarithm, which are also what fix_sw/2 holds.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"

namespace pvm::families {
namespace {

class Lognormal final : public BatchFamily {
 public:
  Lognormal()
      : BatchFamily(
            {"lognormal", "lognormal(Mu,Var)", {{"mu", "mean", Range::kAny}, {"var", "variance", Range::kPositive}}}) {}

  void LogDensities(const Distribution& distribution, std::span<const double> points,
                    std::span<double> logs) const override {
    const double mu = distribution.parameters[0];
    const double variance = distribution.parameters[1];
    const double offset = -0.5 * std::log(2 * std::numbers::pi * variance);
    std::ranges::transform(points, logs.begin(), [&](double x) {
      if (x <= 0) return kLogOfZero;
      const double log = std::log(x);
      return offset - log - (log - mu) * (log - mu) / (2 * variance);
    });
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    return {std::exp(distribution.parameters[0] + std::sqrt(distribution.parameters[1]) * random.StandardNormal())};
  }

  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& start, Held held) const override {
    double& mu = distribution.parameters[0];
    if (held != Held::kMean) mu = sample.Mean([](double x) { return std::log(x); });
    if (held == Held::kVariance) return false;
    const double floor = em::kVarianceFloor * start.parameters[1];
    distribution.parameters[1] = std::max(MomentsAbout(mu, sample)[1], floor);
    return distribution.parameters[1] == floor;
  }

  bool IsBelowFloor(const Distribution& distribution, const Distribution& start) const override {
    return distribution.parameters[1] < em::kVarianceFloor * start.parameters[1];
  }

  std::optional<Interval> FreeCoordinates(const Distribution& /*anchor*/, Held held) const override {
    return OfMeanAndVariance(held);
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    const double variance = anchor.parameters[1];
    return {anchor.family, 1, {anchor.parameters[0] + std::sqrt(variance) * at[0], variance * std::exp(at[1])}};
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    const Distribution moved = Moved(anchor, at);
    const auto [gap, square] = MomentsAbout(moved.parameters[0], sample);
    const double weight = sample.draws.weight;
    const double variance = moved.parameters[1];
    return {weight * std::sqrt(anchor.parameters[1]) * gap / variance, weight * (square / variance - 1) / 2};
  }

 private:
  static std::array<double, 2> MomentsAbout(double mu, const em::Sample& sample) {
    return sample.Means([&](double x) {
      const double gap = std::log(x) - mu;
      return std::array{gap, gap * gap};
    });
  }
};

}  // namespace
}  // namespace pvm::families

const pvm::DistributionFamily& pvm::LognormalFamily() {
  static const families::Lognormal family;
  return family;
}
