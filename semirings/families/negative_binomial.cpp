// negative_binomial(Size,P): the failures before the Size-th success. Its coordinates are log mean and log size.
#include <algorithm>
#include <cmath>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"

namespace pvm::families {
namespace {

class NegativeBinomial final : public CountFamily {
 public:
  NegativeBinomial()
      : CountFamily({"negative_binomial",
                     "negative_binomial(Size,P)",
                     {{"size", "size", Range::kPositive}, {"p", "probability", Range::kPositiveProbability}}}) {}

  double LogMass(std::span<const double> parameters, double count) const override {
    const double size = parameters[0];
    const double p = parameters[1];
    if (count == 0) return size * std::log(p);
    return p == 1 ? kLogOfZero : std::log(p / (size + count)) + LogBetaKernel(size, count + 1, p);
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    const double size = distribution.parameters[0];
    return {random.Poisson(random.Gamma(size) * MeanOf(distribution) / size)};
  }

  // Counts that spread less than a Poisson's have no best size, since the Poisson is the limit. At a million times the
  // mean, the variance is within a millionth of that.
  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& /*start*/,
           Held held) const override {
    const double mean = held == Held::kMean ? MeanOf(distribution) : sample.Mean();
    double size = distribution.parameters[0];
    if (mean != 0) {
      const auto slope = [&](double trial) { return SlopeBySize(mean, trial, sample); };
      size = RootOfFalling(slope, size, std::max(size, 1e6 * mean));
    }
    distribution = Of(mean, size);
    return false;
  }

  std::optional<Interval> FreeCoordinates(const Distribution& /*anchor*/, Held held) const override {
    return held == Held::kVariance ? std::nullopt : std::optional(OfMeanAndVariance(held));
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    return Of(MeanOf(anchor) * std::exp(at[0]), anchor.parameters[0] * std::exp(at[1]));
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    const double mean = MeanOf(anchor) * std::exp(at[0]);
    const double size = anchor.parameters[0] * std::exp(at[1]);
    const double by_mean = size / (size + mean) * (sample.Mean() - mean);
    return {sample.draws.weight * by_mean, sample.draws.weight * size * SlopeBySize(mean, size, sample)};
  }

 private:
  static Distribution Of(double mean, double size) {
    return {Distribution::Family::kNegativeBinomial, 1, {size, size / (size + mean)}};
  }
  static double MeanOf(const Distribution& distribution) {
    return distribution.parameters[0] * (1 - distribution.parameters[1]) / distribution.parameters[1];
  }
  // The terms cancel to about 1/size², so they are summed in long doubles.
  static double SlopeBySize(long double mean, long double size, const em::Sample& sample) {
    const long double shared = Digamma(size) + std::log1p(mean / size);
    return sample.Mean([&](double count) {
      return static_cast<double>(Digamma(count + size) - shared + (mean - count) / (size + mean));
    });
  }
};

}  // namespace
}  // namespace pvm::families

const pvm::DistributionFamily& pvm::NegativeBinomialFamily() {
  static const families::NegativeBinomial family;
  return family;
}
