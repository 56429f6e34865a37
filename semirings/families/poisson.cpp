// poisson(Rate).
#include <cmath>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"

namespace pvm::families {
namespace {

class Poisson final : public CountFamily {
 public:
  Poisson() : CountFamily({"poisson", "poisson(Rate)", {{"rate", "rate", Range::kNotNegative}}}) {}

  double LogMass(std::span<const double> parameters, double count) const override {
    const double rate = parameters[0];
    if (count == 0) return -rate;
    return rate == 0 ? kLogOfZero : LogGammaKernel(count + 1, rate);
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    return {random.Poisson(distribution.parameters[0])};
  }

  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& /*start*/,
           Held /*held*/) const override {
    distribution.parameters[0] = sample.Mean();
    return false;
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    return {anchor.family, 1, {anchor.parameters[0] * std::exp(at[0])}};
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    return {sample.draws.weight * (sample.Mean() - Moved(anchor, at).parameters[0])};
  }
};

}  // namespace
}  // namespace pvm::families

const pvm::DistributionFamily& pvm::PoissonFamily() {
  static const families::Poisson family;
  return family;
}
