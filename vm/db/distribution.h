// The distribution of a real or integer switch, or of a continuous fact. What each family computes is in
// semirings/families/.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

// The registry of families, each with what a program may do with its outcome.
#define PVM_FAMILIES(X)       \
  X(Normal, kLinear)          \
  X(Multivariate, kLinear)    \
  X(Gamma, kLinear)           \
  X(Exponential, kObserved)   \
  X(Lognormal, kObserved)     \
  X(Beta, kObserved)          \
  X(StudentT, kObserved)      \
  X(Poisson, kCount)          \
  X(Binomial, kCount)         \
  X(Geometric, kCount)        \
  X(NegativeBinomial, kCount) \
  X(Coefficient, kConstant)   \
  X(Regression, kLinear)

namespace pvm {

struct Distribution {
#define PVM_FAMILY_NAME(name, use) k##name,
  enum class Family : uint8_t { PVM_FAMILIES(PVM_FAMILY_NAME) kUniform, kUnset };
#undef PVM_FAMILY_NAME
  enum class Use : uint8_t {
    kLinear,    // an unbound outcome is a real variable, which equalities may hold
    kObserved,  // an outcome is observed or missing
    kCount,     // the same, and it has a mass instead of a density
    kConstant,  // it has no outcome, but a value that equalities read
  };

  Use GetUse() const {
#define PVM_FAMILY_USE(name, use) Use::use,
    static constexpr std::array kUses = {PVM_FAMILIES(PVM_FAMILY_USE) Use::kObserved, Use::kLinear};
#undef PVM_FAMILY_USE
    return kUses[static_cast<size_t>(family)];
  }
  bool IsCount() const { return GetUse() == Use::kCount; }
  bool IsObservedOnly() const { return GetUse() == Use::kObserved || IsCount(); }
  bool IsCoefficient() const { return family == Family::kCoefficient; }
  bool IsGaussian() const { return family == Family::kNormal || family == Family::kMultivariate; }
  // The number of densities in one draw.
  uint32_t Order() const { return IsCount() ? 0 : dimension - regressors; }

  // What learning takes a switch to be that was never set, until it draws a start.
  static Distribution StandardPoisson() { return {Family::kPoisson, 1, {1}}; }

  Family family = Family::kUnset;
  uint32_t dimension = 1;          // the numbers in a draw; for a coefficient, its rows
  std::vector<double> parameters;  // in the order of the family's arguments, with matrices by rows
  uint32_t regressors = 0;         // of a regression: the first numbers of a draw, on which the rest are conditioned
  uint8_t rank = 0;                // of a coefficient: 0 for a number, 1 for a list, 2 for a list of rows
};

}  // namespace pvm
