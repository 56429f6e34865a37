// A family of distributions: how it is written, its density, its sampler, and what learning needs of it.
// Each has a file in this folder, and a line in PVM_FAMILIES (vm/db/distribution.h).
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "semirings/families/draws.h"
#include "vm/db/distribution.h"

namespace pvm {

class Random;

namespace em {

// No variance falls below this share of the one that its run started from.
inline constexpr double kVarianceFloor = 1e-12;

// The base-2 logarithm of a density at the values x of an observation: offset + slope·x − |root·(x − centre)|².
struct DensityForm {
  double offset = 0;
  std::vector<double> slope;   // empty but for a Gamma, whose x is as in Draws
  std::vector<double> centre;  // empty but for the normal families
  std::vector<double> root;    // a lower triangle, by rows
  // Where there is no such form, or it would lose its digits: call LogDensities with this instead.
  std::optional<Distribution> pointwise;
};

}  // namespace em

// What fix_sw/2 keeps of a switch that is learned.
enum class Held : uint8_t { kNothing, kMean, kVariance };

class DistributionFamily {
 public:
  struct Argument {
    enum class Range : uint8_t {
      kAny,
      kPositive,
      kNotNegative,
      kProbability,
      kPositiveProbability,
      kWhole,
      kMeans,       // a list, whose length is the dimension
      kCovariance,  // a list of rows
      kArray,       // a number, a list, or a list of rows
    };

    std::string_view name;  // in results
    std::string_view role;  // in messages
    Range range;
  };
  struct Signature {
    std::string_view functor;  // for set_sw/2; empty if a program cannot name the family
    std::string_view usage;
    std::vector<Argument> arguments;
    std::string_view name = functor;  // in results
  };
  // A run of coordinates.
  struct Interval {
    size_t Size() const { return end - begin; }

    size_t begin;
    size_t end;
  };

  explicit DistributionFamily(Signature described) : signature(std::move(described)) {}
  virtual ~DistributionFamily() = default;

  // Natural logarithms of a density or mass: minus infinity outside the support. Throws ModelError where it is
  // infinite.
  virtual double LogDensity(const Distribution& distribution, std::span<const double> point) const;
  // The same at many points of one dimension.
  virtual void LogDensities(const Distribution& distribution, std::span<const double> points,
                            std::span<double> logs) const;
  virtual em::DensityForm Form(const Distribution& distribution) const;
  // One value for each dimension.
  virtual std::vector<double> Draw(const Distribution& distribution, Random& random) const;

  // Gives `distribution` the parameters that make the sample most likely. Returns whether the floor, which `start`
  // sets, held its variance up.
  virtual bool Fit(Distribution& distribution, const em::Sample& sample, const Distribution& start, Held held) const;
  virtual bool IsBelowFloor(const Distribution& /*distribution*/, const Distribution& /*start*/) const { return false; }
  // Moves `distribution` to a random place among the `observed` draws, or near its own place if there are too few.
  virtual void Randomise(Distribution& distribution, const em::Sample& observed, Held held, Random& random) const;

  // Around any `anchor` a family has coordinates without bounds or units, which are zero at the anchor. Those that move
  // the mean come first. This gives the ones that are free, or nothing if the family cannot hold that alone.
  virtual std::optional<Interval> FreeCoordinates(const Distribution& anchor, Held held) const;
  virtual Distribution Moved(const Distribution& anchor, std::span<const double> coordinates) const;
  // The derivative of the sample's log-likelihood by each coordinate.
  virtual std::vector<double> Score(const Distribution& anchor, std::span<const double> coordinates,
                                    const em::Sample& sample) const;
  // Roughly minus the second derivative by each, at the anchor. It is 0 only for one that moves nothing.
  virtual std::vector<double> Information(const Distribution& anchor, const em::Sample& sample) const;

  size_t CoordinateCount(const Distribution& anchor) const {
    return FreeCoordinates(anchor, Held::kNothing).value_or(Interval{0, 0}).end;
  }

  const Signature signature;

 protected:
  // For a family of two coordinates, of which the first moves only the mean and the second only the variance.
  static Interval OfMeanAndVariance(Held held) {
    return {held == Held::kMean ? 1U : 0U, held == Held::kVariance ? 1U : 2U};
  }
};

#define PVM_FAMILY_MAKER(name, use) const DistributionFamily& name##Family();
PVM_FAMILIES(PVM_FAMILY_MAKER)
#undef PVM_FAMILY_MAKER

// In the order of Distribution::Family.
std::span<const DistributionFamily* const> AllFamilies();
// Throws ModelError for a distribution that is unset.
const DistributionFamily& FamilyOf(const Distribution& distribution);

inline double LogDensity(const Distribution& distribution, std::span<const double> point) {
  return FamilyOf(distribution).LogDensity(distribution, point);
}
inline void LogDensities(const Distribution& distribution, std::span<const double> points, std::span<double> logs) {
  FamilyOf(distribution).LogDensities(distribution, points, logs);
}

// Where an argument lies among the parameters of a distribution.
struct ArgumentPlace {
  const DistributionFamily::Argument& argument;
  size_t rank;  // 0 for a number, 1 for a list, 2 for a list of rows
  size_t first;
  size_t rows;  // 1 unless the rank is 2
  size_t columns;
};
std::vector<ArgumentPlace> PlacesOfArguments(const Distribution& distribution);

namespace em {
inline DensityForm FormOf(const Distribution& distribution) { return FamilyOf(distribution).Form(distribution); }
}  // namespace em

}  // namespace pvm
