#include "cli/plot/density_chart.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

namespace pvm {
namespace {

constexpr size_t kMostShown = 6;
constexpr size_t kMostRefined = 32;
constexpr int kGridPoints = 160;
constexpr double kDeviations = 4;
constexpr double kNegligibleShare = 1e-4;  // of the heaviest weight: lighter components do not widen the chart

struct Range {
  double from;
  double to;
};

// The components here have one variable.
bool IsGamma(const MixtureComponent& component) { return component.family == MixtureComponent::Family::kGamma; }

double Density(const MixtureComponent& component, double x) {
  if (!IsGamma(component)) {
    const double variance = component.covariance[0][0];
    const double z = (x - component.mean[0]) / std::sqrt(variance);
    return std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi * variance);
  }
  const double z = (x - component.shift) / component.scale;  // the scale of a mirrored one is negative
  if (z <= 0) return 0;
  return std::exp((component.shape - 1) * std::log(z) - z - std::lgamma(component.shape)) / std::abs(component.scale);
}

Range BulkOf(const MixtureComponent& component) {
  const double reach = kDeviations * std::sqrt(IsGamma(component) ? component.shape : component.covariance[0][0]);
  if (!IsGamma(component)) return {component.mean[0] - reach, component.mean[0] + reach};
  const double near = component.shift + component.scale * std::max(0.0, component.shape - reach);
  const double far = component.shift + component.scale * (component.shape + reach + 1);  // this tail is longer
  return {std::min(near, far), std::max(near, far)};
}

std::string Describe(const MixtureComponent& component) {
  if (!IsGamma(component)) return absl::StrFormat("norm(%.4g, %.3g)", component.mean[0], component.covariance[0][0]);
  const std::string unshifted = absl::StrFormat("gamma(%.3g, %.3g)", component.shape, component.scale);
  return component.shift == 0 ? unshifted : absl::StrFormat("(%.4g + %s)", component.shift, unshifted);
}

// Uses the middles of equal steps, which keeps clear of the pole that a Gamma may have at its edge.
void AddGrid(Range range, std::vector<double>& grid) {
  for (int i = 0; i < kGridPoints; ++i) grid.push_back(std::lerp(range.from, range.to, (i + 0.5) / kGridPoints));
}

// One grid over everything would step over a narrow peak, so each heavy component adds its own.
std::vector<double> MakeGrid(std::span<const MixtureComponent> heaviest_first) {
  std::vector<double> grid;
  Range whole = BulkOf(heaviest_first.front());
  for (size_t i = 0; i < heaviest_first.size(); ++i) {
    if (heaviest_first[i].weight < kNegligibleShare * heaviest_first.front().weight) break;
    const Range bulk = BulkOf(heaviest_first[i]);
    whole = {std::min(whole.from, bulk.from), std::max(whole.to, bulk.to)};
    if (i < kMostRefined) AddGrid(bulk, grid);
  }
  if (heaviest_first.size() > kMostRefined) AddGrid(whole, grid);
  return grid;
}

std::vector<ChartPoint> Curve(std::span<const MixtureComponent> components, std::span<const double> grid) {
  std::vector<ChartPoint> points;
  points.reserve(grid.size());
  for (const double x : grid) {
    double sum = 0;
    for (const MixtureComponent& component : components) sum += component.weight * Density(component, x);
    points.push_back({x, sum});
  }
  return points;
}

void AddCurves(std::vector<MixtureComponent> components, XyChart& chart) {
  std::ranges::stable_sort(components, std::greater(), &MixtureComponent::weight);
  const std::vector<double> grid = MakeGrid(components);
  const bool mixed = components.size() > 1;
  const std::string label = mixed ? absl::StrFormat("mixture of %d", components.size()) : Describe(components.front());
  chart.series.push_back({label, Series::Style::kArea, Curve(components, grid)});
  if (!mixed) return;
  for (const MixtureComponent& component : std::span(components).first(std::min(components.size(), kMostShown))) {
    chart.series.push_back({absl::StrFormat("%.3g × %s", component.weight, Describe(component)), Series::Style::kDashed,
                            Curve({&component, 1}, grid)});
  }
}

}  // namespace

XyChart DensityChart(const std::string& title, const Mixture& mixture, size_t variable) {
  XyChart chart = {title, mixture.variables[variable], "density", {}};
  std::vector<MixtureComponent> continuous;
  Series masses = {"point mass", Series::Style::kStems, {}};
  for (MixtureComponent marginal : mixture.components) {
    marginal.mean = {marginal.mean[variable]};
    marginal.covariance = {{marginal.covariance[variable][variable]}};
    if (!IsGamma(marginal) && marginal.covariance[0][0] <= 0) {
      masses.points.push_back({marginal.mean[0], marginal.weight});
    } else {
      continuous.push_back(std::move(marginal));
    }
  }
  if (!continuous.empty()) AddCurves(std::move(continuous), chart);
  if (!masses.points.empty()) chart.series.push_back(std::move(masses));
  return chart;
}

}  // namespace pvm
