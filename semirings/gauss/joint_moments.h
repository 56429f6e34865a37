// The means and covariances of all the variables of a derivation, from those of its kept variables and the
// conditionals that its elimination left. For a filter this is the Rauch-Tung-Striebel step.
//
// Where some combination of variables is far narrower than they are, a covariance in doubles has no digits left for it,
// and earlier steps may magnify just that combination. From there on covariances have twice the bits.
#pragma once

#include <cstdint>
#include <memory>
#include <span>

#include "semirings/gauss/components.h"
#include "semirings/gauss/success_function.h"
#include "vm/terms/cell.h"

namespace pvm::gauss {

class JointMoments {
 public:
  JointMoments();
  ~JointMoments();

  // `kept` is of the first `named` variables and then of the last ones, and must outlive the calls of Select.
  // `conditionals` is null if there is no local variable. A variable that depends on a Gamma gets NaN for its mean.
  void Compute(const ComponentView& kept, uint32_t named, const Term* conditionals, uint32_t variable_count);
  // The moments of some Operands, valid until the next call.
  ComponentView Select(double weight, std::span<const Cell> operands);

 private:
  class Workspace;

  std::unique_ptr<Workspace> workspace_;
};

}  // namespace pvm::gauss
