#include "semirings/families/family.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>

#include "vm/base/random.h"
#include "vm/terms/errors.h"

namespace pvm {
namespace {

[[noreturn]] void ThrowUnsupported(const DistributionFamily& family, const std::string& what) {
  throw ModelError(std::string(family.signature.usage) + " has no " + what);
}

}  // namespace

double DistributionFamily::LogDensity(const Distribution& /*distribution*/, std::span<const double> /*point*/) const {
  ThrowUnsupported(*this, "density");
}

void DistributionFamily::LogDensities(const Distribution& distribution, std::span<const double> points,
                                      std::span<double> logs) const {
  for (size_t i = 0; i < points.size(); ++i) logs[i] = LogDensity(distribution, points.subspan(i, 1));
}

em::DensityForm DistributionFamily::Form(const Distribution& distribution) const {
  em::DensityForm form;
  form.pointwise = distribution;
  return form;
}

std::vector<double> DistributionFamily::Draw(const Distribution& /*distribution*/, Random& /*random*/) const {
  ThrowUnsupported(*this, "outcome to draw");
}

bool DistributionFamily::Fit(Distribution& /*distribution*/, const em::Sample& /*sample*/,
                             const Distribution& /*start*/, Held /*held*/) const {
  ThrowUnsupported(*this, "update of its own");
}

// Fits the observations under weights that lean at random to the high or the low ones. For normal data that would move
// the mean by a normal multiple of their deviation.
void DistributionFamily::Randomise(Distribution& distribution, const em::Sample& observed, Held held,
                                   Random& random) const {
  const double lean = random.StandardNormal();
  if (observed.draws.weight == 0) return;
  const double mean = observed.Mean();
  const double deviation = std::sqrt(observed.Mean([&](double x) { return (x - mean) * (x - mean); }));
  const auto tilt = [&](double x) -> double {
    if (!std::isfinite(LogDensity(distribution, {&x, 1}))) return 0;
    return deviation > 0 ? std::exp(lean * std::clamp((x - mean) / deviation, -2.0, 2.0)) : 1;
  };
  em::Draws tilted;
  observed.draws.ForEachPoint([&](double x, double weight) { tilted.AddPoint(x, weight * tilt(x)); });
  tilted.weight = observed.draws.weight * observed.Mean(tilt);
  if (tilted.weight == 0) return;
  Distribution fitted = distribution;
  const bool collapses = Fit(fitted, {tilted, observed.sum_over_processes}, distribution, held);
  if (!collapses && std::ranges::all_of(fitted.parameters, [](double each) { return std::isfinite(each); })) {
    distribution = std::move(fitted);
  }
}

// With one parameter, to hold the mean or the variance is to hold both.
std::optional<DistributionFamily::Interval> DistributionFamily::FreeCoordinates(const Distribution& /*anchor*/,
                                                                                Held held) const {
  return Interval{0, held == Held::kNothing ? 1U : 0U};
}

Distribution DistributionFamily::Moved(const Distribution& /*anchor*/, std::span<const double> /*coordinates*/) const {
  ThrowUnsupported(*this, "coordinates of its own");
}

std::vector<double> DistributionFamily::Score(const Distribution& /*anchor*/, std::span<const double> /*coordinates*/,
                                              const em::Sample& /*sample*/) const {
  ThrowUnsupported(*this, "coordinates of its own");
}

// Far from the maximum the log-likelihood may curve the wrong way. The number of draws then stands in.
std::vector<double> DistributionFamily::Information(const Distribution& anchor, const em::Sample& sample) const {
  constexpr double kStep = 1e-4;
  std::vector<double> coordinates(CoordinateCount(anchor));
  std::vector<double> information;
  for (double& coordinate : coordinates) {
    const auto score_at = [&](double step) {
      coordinate = step;
      return Score(anchor, coordinates, sample)[information.size()];
    };
    const double curvature = (score_at(-kStep) - score_at(kStep)) / (2 * kStep);
    information.push_back(curvature >= 0 ? curvature : sample.draws.weight);
    coordinate = 0;
  }
  return information;
}

std::span<const DistributionFamily* const> AllFamilies() {
#define PVM_FAMILY_ADDRESS(name, use) &name##Family(),
  static const std::array families = {PVM_FAMILIES(PVM_FAMILY_ADDRESS)};
#undef PVM_FAMILY_ADDRESS
  return families;
}

const DistributionFamily& FamilyOf(const Distribution& distribution) {
  const std::span<const DistributionFamily* const> families = AllFamilies();
  const auto index = static_cast<size_t>(distribution.family);
  if (index >= families.size()) throw ModelError("a real switch has no distribution: give it one with set_sw/2");
  return *families[index];
}

std::vector<ArgumentPlace> PlacesOfArguments(const Distribution& distribution) {
  using Range = DistributionFamily::Argument::Range;
  std::vector<ArgumentPlace> places;
  size_t first = 0;
  for (const DistributionFamily::Argument& argument : FamilyOf(distribution).signature.arguments) {
    size_t rank = argument.range == Range::kArray ? distribution.rank : 0;
    if (argument.range == Range::kMeans) rank = 1;
    if (argument.range == Range::kCovariance) rank = 2;
    const size_t rows = rank == 2 ? distribution.dimension : 1;
    const size_t columns = rank == 2 ? (distribution.parameters.size() - first) / rows : distribution.dimension;
    places.push_back({argument, rank, first, rows, columns});
    first += rows * columns;
  }
  return places;
}

}  // namespace pvm
