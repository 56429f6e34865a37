#include "vm/db/regression.h"

namespace pvm {

Distribution Regression::DistributionGiven(const std::function<const Distribution&(ChoiceId)>& distribution_of) const {
  Distribution distribution = distribution_of(noise);
  const size_t first_slope = distribution.parameters.size();
  distribution.parameters.resize(first_slope + size_t{distribution.dimension} * regressors);
  for (const Slope& slope : slopes) {
    distribution.parameters[first_slope + size_t{slope.row} * regressors + slope.column] +=
        slope.sign * distribution_of(slope.coefficient).parameters[slope.entry];
  }
  distribution.family = Distribution::Family::kRegression;
  distribution.dimension += regressors;
  distribution.regressors = regressors;
  return distribution;
}

}  // namespace pvm
