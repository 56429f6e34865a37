// How learning sees `msw(noise,E), {Y = coef(b)*X + E}`: as one draw (X, Y) of a derived switch, whose density is that
// of the noise at Y − b·X. No equality then holds a parameter, so solved examples serve for any parameters, and the
// moments of the draws are all that the update of b needs.
//
// The parameters of such a switch are the noise's mean and covariance, and then the matrix of slopes by rows.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "vm/db/derivation.h"
#include "vm/db/distribution.h"

namespace pvm {

struct Regression {
  // An entry of a coefficient, as the slope of one dimension of the noise on one regressor.
  struct Slope {
    uint32_t row;
    uint32_t column;
    ChoiceId coefficient;
    uint32_t entry;
    int32_t sign;
  };

  Distribution DistributionGiven(const std::function<const Distribution&(ChoiceId)>& distribution_of) const;

  ChoiceId noise{};
  uint32_t regressors = 0;
  std::vector<Slope> slopes;
};

}  // namespace pvm
