#include <gtest/gtest.h>

#include "tests/goal_rows.h"

namespace pvm::distributions_test {
namespace {

TEST(Distributions, ALargeVarianceHidesNoAsymmetryElsewhere) {
  ExpectErrors("values(v, real).",
               {{"", "set_sw(v, mvnorm([0, 0], [[1, 0.5], [0.4, 1]]))", "not symmetric"},
                {"", "set_sw(v, mvnorm([0, 0, 0], [[1.0e12, 0, 0], [0, 1, 0.5], [0, -0.5, 1]]))", "not symmetric"}});
  ExpectOutputs("values(v, real).",
                {{"", "set_sw(v, mvnorm([0, 0], [[1.0e12, 5.0e5], [500000.0001, 1]])), write(taken)", "taken"}});
}

}  // namespace
}  // namespace pvm::distributions_test
