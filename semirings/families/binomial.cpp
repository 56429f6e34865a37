// binomial(Trials,P). Learning holds the trials.
#include <algorithm>
#include <cmath>

#include "semirings/families/numerics.h"
#include "vm/base/random.h"

namespace pvm::families {
namespace {

class Binomial final : public CountFamily {
 public:
  Binomial()
      : CountFamily({"binomial",
                     "binomial(Trials,P)",
                     {{"trials", "number of trials", Range::kWhole}, {"p", "probability", Range::kProbability}}}) {}

  double LogMass(std::span<const double> parameters, double count) const override {
    const double trials = parameters[0];
    const double p = parameters[1];
    if (count > trials) return kLogOfZero;
    if (count == 0) return trials == 0 ? 0 : trials * std::log1p(-p);
    if (count == trials) return trials * std::log(p);
    if (p == 0 || p == 1) return kLogOfZero;
    return LogBetaKernel(count + 1, trials - count + 1, p) - std::log1p(trials);
  }

  std::vector<double> Draw(const Distribution& distribution, Random& random) const override {
    return {random.Binomial(distribution.parameters[0], distribution.parameters[1])};
  }

  bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& /*start*/,
           Held /*held*/) const override {
    const double trials = distribution.parameters[0];
    if (trials != 0) distribution.parameters[1] = std::min(sample.Mean() / trials, 1.0);
    return false;
  }

  Distribution Moved(const Distribution& anchor, Coordinates at) const override {
    return {anchor.family, 1, {anchor.parameters[0], WithOddsMoved(anchor.parameters[1], at[0])}};
  }

  std::vector<double> Score(const Distribution& anchor, Coordinates at, const em::Sample& sample) const override {
    return {sample.draws.weight * (sample.Mean() - anchor.parameters[0] * Moved(anchor, at).parameters[1])};
  }
};

}  // namespace
}  // namespace pvm::families

const pvm::DistributionFamily& pvm::BinomialFamily() {
  static const families::Binomial family;
  return family;
}
