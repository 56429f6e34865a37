// What the files of several families share.
#pragma once

#include <functional>
#include <limits>

#include "semirings/families/family.h"

namespace pvm::families {

using Range = DistributionFamily::Argument::Range;
using Coordinates = std::span<const double>;

inline constexpr double kLogOfZero = -std::numeric_limits<double>::infinity();

// Boost.Math's, which give an infinity or NaN instead of throwing.
long double Digamma(long double x);
double Trigamma(double x);
// The logarithms of the densities of a Gamma at scale 1 and of a Beta, inside their supports. Boost.Math keeps their
// digits for large parameters, and where it underflows no digits cancel.
double LogGammaKernel(double shape, double x);
double LogBetaKernel(double a, double b, double x);

// Where a function of a positive number changes from positive to negative, or `most` if that is not below it.
double RootOfFalling(const std::function<double(double)>& function, double guess, double most);

// The probability whose odds are e^step times those of `probability`.
double WithOddsMoved(double probability, double step);

// Between a half and twice.
double RandomRatio(Random& random);

// A family whose outcomes are whole numbers from 0.
class CountFamily : public DistributionFamily {
 public:
  using DistributionFamily::DistributionFamily;

  double LogDensity(const Distribution& distribution, std::span<const double> point) const final;
  // Small counts recur, so each is computed once.
  void LogDensities(const Distribution& distribution, std::span<const double> points,
                    std::span<double> logs) const final;

 private:
  virtual double LogMass(std::span<const double> parameters, double count) const = 0;
};

// A family that computes the constant of its density once for many points.
class BatchFamily : public DistributionFamily {
 public:
  using DistributionFamily::DistributionFamily;

  double LogDensity(const Distribution& distribution, std::span<const double> point) const final {
    double log = 0;
    LogDensities(distribution, point, {&log, 1});
    return log;
  }
  void LogDensities(const Distribution& distribution, std::span<const double> points,
                    std::span<double> logs) const override = 0;
};

}  // namespace pvm::families
