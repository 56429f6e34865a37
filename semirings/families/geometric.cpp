// geometric(P): the failures before the first success.
#include <cmath>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"

namespace pvm::families {
namespace {

class Geometric final : public CountFamily {
 public:
  Geometric() : CountFamily({"geometric", "geometric(P)", {{"p", "probability", Range::kPositiveProbability}}}) {}

  double LogMass(std::span<const double> parameters, double count) const override {
    return std::log(parameters[0]) + (count == 0 ? 0 : count * std::log1p(-parameters[0]));
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    return {std::floor(std::log(random.Uniform()) / std::log1p(-distribution.parameters[0]))};
  }

  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& /*start*/,
           Held /*held*/) const override {
    distribution.parameters[0] = 1 / (1 + sample.Mean());
    return false;
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    return {anchor.family, 1, {WithOddsMoved(anchor.parameters[0], at[0])}};
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    const double p = Moved(anchor, at).parameters[0];
    return {sample.draws.weight * (1 - p - p * sample.Mean())};
  }
};

}  // namespace
}  // namespace pvm::families

const pvm::DistributionFamily& pvm::GeometricFamily() {
  static const families::Geometric family;
  return family;
}
