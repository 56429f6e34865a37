// student_t(Df,Mean,Scale). Learning holds the degrees of freedom, and fix_sw(S,var) holds the scale.
#include <algorithm>
#include <cmath>
#include <utility>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"

namespace pvm::families {
namespace {

class StudentT final : public BatchFamily {
 public:
  StudentT()
      : BatchFamily({"student_t",
                     "student_t(Df,Mean,Scale)",
                     {{"df", "degrees of freedom", Range::kPositive},
                      {"mean", "mean", Range::kAny},
                      {"scale", "scale", Range::kPositive}}}) {}

  // With u = t²/(df + t²), t² has the density of beta(1/2, df/2), which gives the constant from its value at t = 1.
  void LogDensities(const Distribution& distribution, std::span<const double> points,
                    std::span<double> logs) const override {
    const double df = distribution.parameters[0];
    const double mean = distribution.parameters[1];
    const double scale = distribution.parameters[2];
    const double at_one = LogBetaKernel(0.5, df / 2, 1 / (df + 1)) + std::log(df) - 2 * std::log1p(df);
    const double offset = at_one + (df + 1) / 2 * std::log1p(1 / df) - std::log(scale);
    std::ranges::transform(points, logs.begin(), [&](double x) {
      const double ratio = std::abs(x - mean) / scale / std::sqrt(df);
      return offset - (df + 1) * (ratio > 1e100 ? std::log(ratio) : std::log1p(ratio * ratio) / 2);
    });
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    const double half_df = distribution.parameters[0] / 2;
    const double normal = random.StandardNormal();
    return {distribution.parameters[1] +
            distribution.parameters[2] * normal * std::sqrt(half_df / random.Gamma(half_df))};
  }

  // Reweighted least squares. Dividing the squares by the weights, not their number, has the same fixed point and gets
  // there sooner (Kent, Tyler and Vardi). No round lowers the likelihood.
  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& start, Held held) const override {
    constexpr int kMostRounds = 1000;
    constexpr double kSettled = 1e-12;
    double& mean = distribution.parameters[1];
    double& scale = distribution.parameters[2];
    for (int round = 0; round < kMostRounds; ++round) {
      const auto [weight, first, second] = WeightedMoments(distribution, sample);
      const double shift = held == Held::kMean ? 0 : first / weight;
      const double ratio = held == Held::kVariance ? 1 : std::sqrt(std::max(second / weight - shift * shift, 0.0));
      const double old_mean = std::exchange(mean, mean + scale * shift);
      const double old_scale = std::exchange(scale, std::max(scale * ratio, LeastScale(start)));
      if (!(std::abs(mean - old_mean) + std::abs(scale - old_scale) > kSettled * scale)) break;
    }
    return scale == LeastScale(start);
  }

  bool IsBelowFloor(const Distribution& distribution, const Distribution& start) const override {
    return distribution.parameters[2] < LeastScale(start);
  }

  std::optional<Interval> FreeCoordinates(const Distribution& /*anchor*/, Held held) const override {
    return OfMeanAndVariance(held);
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    const double scale = anchor.parameters[2];
    return {anchor.family, 1, {anchor.parameters[0], anchor.parameters[1] + scale * at[0], scale * std::exp(at[1])}};
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    const std::array<double, 3> moments = WeightedMoments(Moved(anchor, at), sample);
    return {sample.draws.weight * moments[1] * std::exp(-at[1]), sample.draws.weight * (moments[2] - 1)};
  }

 private:
  static double LeastScale(const Distribution& start) { return start.parameters[2] * std::sqrt(em::kVarianceFloor); }
  // The means of w, w·t and w·t², where t is a standardised draw and w its expected precision.
  static std::array<double, 3> WeightedMoments(const Distribution& distribution, const em::Sample& sample) {
    const double df = distribution.parameters[0];
    return sample.Means([&](double x) {
      const double t = (x - distribution.parameters[1]) / distribution.parameters[2];
      const double weight = (df + 1) / (df + t * t);
      return std::array{weight, weight * t, weight * t * t};
    });
  }
};

}  // namespace
}  // namespace pvm::families

const pvm::DistributionFamily& pvm::StudentTFamily() {
  static const families::StudentT family;
  return family;
}
