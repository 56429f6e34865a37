// gamma(Shape,Scale). Its coordinates are the logarithms of the mean and the variance.
#include "semirings/families/gamma.h"

#include <algorithm>
#include <boost/math/special_functions/log1p.hpp>
#include <cmath>
#include <numbers>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"
#include "vm/terms/errors.h"

namespace pvm::families {
namespace {

// Above this shape, the terms of the usual formula for the density cancel in their first three digits.
constexpr double kNarrowShape = 500;

// At scale 1, for the shape n + 1. The terms of the plain formula are each about n·log n, and cancel. With Stirling's
// series for log n! they cancel on paper.
double NarrowGammaLogDensity(double x, double n) {
  const double excess = (x - n) / n;
  const double log_ratio = excess > -0.5 ? std::log1p(excess) : std::log(x) - std::log(n);
  return n * (log_ratio - excess) - 0.5 * std::log(2 * std::numbers::pi * n) - (1.0 / 12 - 1 / (360 * n * n)) / n;
}

class Gamma final : public DistributionFamily {
 public:
  Gamma()
      : DistributionFamily({"gamma",
                            "gamma(Shape,Scale)",
                            {{"shape", "shape", Range::kPositive}, {"scale", "scale", Range::kPositive}}}) {}

  double LogDensity(const Distribution& distribution, std::span<const double> point) const override {
    return GammaLogDensity(point[0], distribution.parameters[0], distribution.parameters[1]);
  }

  em::DensityForm Form(const Distribution& distribution) const override {
    using std::numbers::log2e;
    const double shape = distribution.parameters[0];
    const double scale = distribution.parameters[1];
    if (shape > kNarrowShape) return DistributionFamily::Form(distribution);
    int sign = 0;
    return {
        -log2e * (lgamma_r(shape, &sign) + shape * std::log(scale)), {-log2e / scale, log2e * (shape - 1)}, {}, {}, {}};
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    return {distribution.parameters[1] * random.Gamma(distribution.parameters[0])};
  }

  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& start, Held held) const override {
    const em::Draws& draws = sample.draws;
    if (!std::isfinite(draws.mean[0] + draws.mean[1])) {
      throw ModelError("an example has its outcome at 0 or hidden in a sum, which a Gamma switch must not");
    }
    if (held == Held::kVariance) {
      const double variance = VarianceOf(distribution);
      const auto slope = [&](double mean) { return Slopes(mean, variance, draws)[0]; };
      distribution = Of(RootOfFalling(slope, MeanOf(distribution), 1e300), variance);
      return false;
    }
    const double mean = held == Held::kMean ? MeanOf(distribution) : draws.mean[0];
    const double gap = GapAt(mean, draws);
    const double largest_shape = mean * mean / (em::kVarianceFloor * VarianceOf(start));
    const auto slope = [&](double shape) { return LogLessDigamma(shape) - gap; };
    const double shape = gap > 0 ? std::min(RootOfFalling(slope, 0.5 / gap, 1e300), largest_shape) : largest_shape;
    distribution.parameters = {shape, mean / shape};
    return shape == largest_shape;
  }

  bool IsBelowFloor(const Distribution& distribution, const Distribution& start) const override {
    return VarianceOf(distribution) < em::kVarianceFloor * VarianceOf(start);
  }

  // The centre is log-normal with the data's spread. Gammas as wide as skewed data would all merge into one under EM.
  void Randomise(Distribution& distribution, const em::Sample& sample, Held held, Random& random) const override {
    constexpr double kNarrowing = 4;
    const em::Draws& observed = sample.draws;
    const bool has_data = observed.weight > 0 && observed.scatter[0] > 0;
    const double mean = has_data ? observed.mean[0] : MeanOf(distribution);
    const double variance = has_data ? observed.scatter[0] / observed.weight : VarianceOf(distribution);
    const double spread = std::sqrt(std::log1p(variance / (mean * mean)));
    const double centre = mean * std::exp(spread * (random.StandardNormal() - spread / 2));
    const double shape = kNarrowing * mean * mean / variance * RandomRatio(random);
    if (held == Held::kVariance) {
      distribution = Of(centre, VarianceOf(distribution));
    } else {
      distribution.parameters = {shape, (held == Held::kMean ? MeanOf(distribution) : centre) / shape};
    }
  }

  std::optional<Interval> FreeCoordinates(const Distribution& /*anchor*/, Held held) const override {
    return OfMeanAndVariance(held);
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    return Of(MeanOf(anchor) * std::exp(at[0]), VarianceOf(anchor) * std::exp(at[1]));
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    const auto [by_mean, by_variance] =
        Slopes(MeanOf(anchor) * std::exp(at[0]), VarianceOf(anchor) * std::exp(at[1]), sample.draws);
    return {sample.draws.weight * by_mean, sample.draws.weight * by_variance};
  }

 private:
  // Above this shape, log k − ψ(k) is closer to 1/(2k) + 1/(12k²) than the difference can be computed.
  static constexpr double kSeriesShape = 1e4;

  static Distribution Of(double mean, double variance) {
    return {Distribution::Family::kGamma, 1, {mean * mean / variance, variance / mean}};
  }
  static double MeanOf(const Distribution& gamma) { return gamma.parameters[0] * gamma.parameters[1]; }
  static double VarianceOf(const Distribution& gamma) { return MeanOf(gamma) * gamma.parameters[1]; }

  static double LogLessDigamma(double shape) {
    if (shape > kSeriesShape) return (0.5 + 1 / (12 * shape)) / shape;
    return static_cast<double>(std::log(static_cast<long double>(shape)) - Digamma(shape));
  }

  // The log of the draws' mean, less the mean of their logs. For close values that difference is all rounding. It is
  // then the series μ₂/2 − μ₃/3 + … in the moments of x/mean, where μ₃ shows in the covariance of x and log x.
  static double LogGap(const em::Draws& draws) {
    const double mean = draws.mean[0];
    const double second = draws.scatter[0] / draws.weight / mean / mean;
    if (!(second < 1e-7)) return std::log(mean) - draws.mean[1];
    const double third = second < 1e-14 ? 0 : 2 * (second - draws.scatter[1] / draws.weight / mean);
    return second / 2 - third / 3;
  }

  // The mean of x/mean − 1 − log(x/mean).
  static double GapAt(double mean, const em::Draws& draws) {
    const double excess = (draws.mean[0] - mean) / mean;
    return LogGap(draws) + (excess > -0.5 ? -boost::math::log1pmx(excess) : excess - std::log(draws.mean[0] / mean));
  }

  // By each coordinate, for one draw.
  static std::array<double, 2> Slopes(double mean, double variance, const em::Draws& draws) {
    const double shape = mean * mean / variance;
    const double by_log_shape = shape * (LogLessDigamma(shape) - GapAt(mean, draws));
    return {shape * (draws.mean[0] - mean) / mean + 2 * by_log_shape, -by_log_shape};
  }
};

}  // namespace
}  // namespace pvm::families

namespace pvm {

const DistributionFamily& GammaFamily() {
  static const families::Gamma family;
  return family;
}

double GammaLogDensity(double x, double shape, double scale) {
  if (x == 0 && shape < 1) throw ModelError("a gamma density with a shape below 1 is infinite at the observed value 0");
  if (x == 0 && shape == 1) return -std::log(scale);
  if (x <= 0 || std::isinf(x)) return families::kLogOfZero;
  if (shape > families::kNarrowShape && std::isnormal(x / scale)) {
    return families::NarrowGammaLogDensity(x / scale, shape - 1) - std::log(scale);
  }
  int sign = 0;  // std::lgamma writes its sign to a global, which threads would share
  return (shape - 1) * std::log(x / scale) - x / scale - lgamma_r(shape, &sign) - std::log(scale);
}

void em::AddUnseenGamma(const Distribution& distribution, double weight, Draws& draws) {
  const double shape = distribution.parameters[0];
  const double scale = distribution.parameters[1];
  const std::array means = {shape * scale, static_cast<double>(families::Digamma(shape)) + std::log(scale)};
  std::array scatter = {shape * scale * scale, scale, scale, families::Trigamma(shape)};
  for (double& entry : scatter) entry *= weight;
  draws.Add(weight, means, scatter);
}

}  // namespace pvm
