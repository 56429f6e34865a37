// The density of each real switch as a term, with a variable for each dimension. A term is made when it is first
// needed, and again whenever the switch's parameters have changed.
#pragma once

#include <vector>

#include "semirings/gauss/success_function.h"
#include "vm/db/choices.h"

namespace pvm::gauss {

class SwitchTerms {
 public:
  // `scratch` is left as it was. Throws ModelError for a covariance that is not positive definite.
  [[gnu::always_inline]] const Term& Of(ChoiceId choice, const Distribution& distribution, TermStore& scratch) {
    const auto index = static_cast<size_t>(choice);
    if (index >= known_.size() || !known_[index].IsOf(distribution)) [[unlikely]]
      Make(index, distribution, scratch);
    return *reinterpret_cast<const Term*>(known_[index].bytes.data());
  }

 private:
  struct Known {
    Distribution::Family family = Distribution::Family::kUnset;
    std::vector<double> parameters;
    std::vector<std::byte> bytes;

    bool IsOf(const Distribution& distribution) const {
      const std::vector<double>& others = distribution.parameters;
      if (bytes.empty() || family != distribution.family) return false;
      return family == Distribution::Family::kNormal ? parameters[0] == others[0] && parameters[1] == others[1]
                                                     : parameters == others;
    }
  };

  void Make(size_t index, const Distribution& distribution, TermStore& scratch);

  std::vector<Known> known_;
};

}  // namespace pvm::gauss
