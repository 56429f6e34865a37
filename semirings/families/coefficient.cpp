// coef(Value): a number, vector or matrix that equalities read. It is fitted in the regressions that hold it.
#include "semirings/families/numerics.h"

const pvm::DistributionFamily& pvm::CoefficientFamily() {
  static const DistributionFamily family({"coef", "coef(Value)", {{"value", "value", families::Range::kArray}}});
  return family;
}
