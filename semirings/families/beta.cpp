// beta(A,B). Its coordinates are the log odds of the mean, and log(A + B).
#include <algorithm>
#include <cmath>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"
#include "vm/terms/errors.h"

namespace pvm::families {
namespace {

class Beta final : public BatchFamily {
 public:
  Beta()
      : BatchFamily({"beta", "beta(A,B)", {{"a", "shape A", Range::kPositive}, {"b", "shape B", Range::kPositive}}}) {}

  // The density is taken relative to that at one half. That cancels digits in proportion to the shapes.
  void LogDensities(const Distribution& distribution, std::span<const double> points,
                    std::span<double> logs) const override {
    const double a = distribution.parameters[0];
    const double b = distribution.parameters[1];
    const bool is_direct = points.size() == 1 || a + b > 1000;
    const double middle = is_direct ? 0 : LogBetaKernel(a, b, 0.5);
    std::ranges::transform(points, logs.begin(), [&](double x) {
      if (x < 0 || x > 1) return kLogOfZero;
      if (x == 0 || x == 1) return x == 0 ? AtEnd(a, b) : AtEnd(b, a);
      return is_direct ? LogBetaKernel(a, b, x) : middle + (a - 1) * std::log(2 * x) + (b - 1) * std::log(2 - 2 * x);
    });
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    return {random.Beta(distribution.parameters[0], distribution.parameters[1])};
  }

  // The log-likelihood is concave, so the best odds for each sum, and then the best sum, are each one root.
  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& start, Held held) const override {
    const Logs logs = MeanLogs(sample);
    if (!std::isfinite(logs[0] + logs[1])) throw ModelError("an example has its outcome at 0 or 1");
    double odds = OddsOf(distribution);
    const auto slope = [&](double sum) {
      if (held != Held::kMean)
        odds = RootOfFalling([&](double at) { return Slopes(Of(at, sum), logs)[0]; }, odds, 1e300);
      return Slopes(Of(odds, sum), logs)[1];
    };
    const double sum = RootOfFalling(slope, SumOf(distribution), MostSum(start));
    slope(sum);
    distribution = Of(odds, sum);
    return sum == MostSum(start);
  }

  bool IsBelowFloor(const Distribution& distribution, const Distribution& start) const override {
    return SumOf(distribution) > MostSum(start);
  }

  std::optional<Interval> FreeCoordinates(const Distribution& /*anchor*/, Held held) const override {
    return held == Held::kVariance ? std::nullopt : std::optional(OfMeanAndVariance(held));
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    return Of(OddsOf(anchor) * std::exp(at[0]), SumOf(anchor) * std::exp(at[1]));
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    const auto [by_odds, by_sum] = Slopes(Moved(anchor, at), MeanLogs(sample));
    return {sample.draws.weight * by_odds, sample.draws.weight * by_sum};
  }

 private:
  using Logs = std::array<double, 2>;

  static double AtEnd(double near_shape, double far_shape) {
    if (near_shape < 1)
      throw ModelError("a beta density with a shape below 1 is infinite at the observed value 0 or 1");
    return near_shape == 1 ? std::log(far_shape) : kLogOfZero;
  }
  static Distribution Of(double odds, double sum) {
    return {Distribution::Family::kBeta, 1, {sum * (odds / (1 + odds)), sum / (1 + odds)}};
  }
  static double OddsOf(const Distribution& beta) { return beta.parameters[0] / beta.parameters[1]; }
  static double SumOf(const Distribution& beta) { return beta.parameters[0] + beta.parameters[1]; }
  static double MostSum(const Distribution& start) { return (SumOf(start) + 1) / em::kVarianceFloor; }
  static Logs MeanLogs(const em::Sample& sample) {
    return sample.Means([](double x) { return Logs{std::log(x), std::log1p(-x)}; });
  }
  // By each coordinate, for one draw.
  static std::array<double, 2> Slopes(const Distribution& beta, const Logs& logs) {
    const long double a = beta.parameters[0];
    const long double b = beta.parameters[1];
    const long double by_a = Digamma(a + b) - Digamma(a) + logs[0];
    const long double by_b = Digamma(a + b) - Digamma(b) + logs[1];
    return {static_cast<double>((by_a - by_b) * a * b / (a + b)), static_cast<double>(a * by_a + b * by_b)};
  }
};

}  // namespace
}  // namespace pvm::families

const pvm::DistributionFamily& pvm::BetaFamily() {
  static const families::Beta family;
  return family;
}
