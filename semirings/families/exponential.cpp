// exponential(Rate).
#include <algorithm>
#include <cmath>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"

namespace pvm::families {
namespace {

class Exponential final : public BatchFamily {
 public:
  Exponential() : BatchFamily({"exponential", "exponential(Rate)", {{"rate", "rate", Range::kPositive}}}) {}

  void LogDensities(const Distribution& distribution, std::span<const double> points,
                    std::span<double> logs) const override {
    const double rate = distribution.parameters[0];
    const double offset = std::log(rate);
    std::ranges::transform(points, logs.begin(), [&](double x) { return x < 0 ? kLogOfZero : offset - rate * x; });
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    return {-std::log(random.Uniform()) / distribution.parameters[0]};
  }

  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& start,
           Held /*held*/) const override {
    distribution.parameters[0] = std::min(1 / sample.Mean(), MostRate(start));
    return distribution.parameters[0] == MostRate(start);
  }

  bool IsBelowFloor(const Distribution& distribution, const Distribution& start) const override {
    return distribution.parameters[0] > MostRate(start);
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    return {anchor.family, 1, {anchor.parameters[0] * std::exp(at[0])}};
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    return {sample.draws.weight * (1 - Moved(anchor, at).parameters[0] * sample.Mean())};
  }

 private:
  static double MostRate(const Distribution& start) { return start.parameters[0] / std::sqrt(em::kVarianceFloor); }
};

}  // namespace
}  // namespace pvm::families

const pvm::DistributionFamily& pvm::ExponentialFamily() {
  static const families::Exponential family;
  return family;
}
