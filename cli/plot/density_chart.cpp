#include "cli/plot/density_chart.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

namespace pvm {
namespace {

using Normal = DensityComponent::Normal;
using Gamma = DensityComponent::Gamma;

constexpr size_t kMostShown = 6;
constexpr size_t kMostRefined = 32;
constexpr int kGridPoints = 160;
constexpr double kDeviations = 4;
constexpr double kNegligibleShare = 1e-4;  // of the heaviest weight: lighter components do not widen the chart

struct Range {
  double from;
  double to;
};

double Density(const Normal& normal, double x) {
  const double z = (x - normal.mean) / std::sqrt(normal.variance);
  return std::exp(-z * z / 2) / std::sqrt(2 * std::numbers::pi * normal.variance);
}

double Density(const Gamma& gamma, double x) {
  const double z = (x - gamma.shift) / gamma.scale;
  if (z <= 0) return 0;
  return std::exp((gamma.shape - 1) * std::log(z) - z - std::lgamma(gamma.shape)) / std::abs(gamma.scale);
}

Range Bulk(const Normal& normal) {
  const double reach = kDeviations * std::sqrt(normal.variance);
  return {normal.mean - reach, normal.mean + reach};
}

Range Bulk(const Gamma& gamma) {
  const double reach = kDeviations * std::sqrt(gamma.shape);
  const double near = gamma.shift + gamma.scale * std::max(0.0, gamma.shape - reach);
  const double far = gamma.shift + gamma.scale * (gamma.shape + reach + 1);  // the tail on this side is longer
  return {std::min(near, far), std::max(near, far)};
}

std::string Describe(const Normal& normal) { return absl::StrFormat("norm(%.4g, %.3g)", normal.mean, normal.variance); }

std::string Describe(const Gamma& gamma) {
  const std::string unshifted = absl::StrFormat("gamma(%.3g, %.3g)", gamma.shape, gamma.scale);
  return gamma.shift == 0 ? unshifted : absl::StrFormat("(%.4g + %s)", gamma.shift, unshifted);
}

Range BulkOf(const DensityComponent& component) {
  return std::visit([](const auto& family) { return Bulk(family); }, component.family);
}

// Uses the middles of equal steps, which keeps clear of the pole that a Gamma may have at its edge.
void AddGrid(Range range, std::vector<double>& grid) {
  for (int i = 0; i < kGridPoints; ++i) grid.push_back(std::lerp(range.from, range.to, (i + 0.5) / kGridPoints));
}

// One grid over everything would step over a narrow peak, so each heavy component adds its own.
std::vector<double> MakeGrid(std::span<const DensityComponent> heaviest_first) {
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

std::vector<ChartPoint> Curve(std::span<const DensityComponent> components, std::span<const double> grid) {
  std::vector<ChartPoint> points;
  points.reserve(grid.size());
  for (const double x : grid) {
    double sum = 0;
    for (const DensityComponent& component : components) {
      sum += component.weight * std::visit([x](const auto& family) { return Density(family, x); }, component.family);
    }
    points.push_back({x, sum});
  }
  return points;
}

void AddCurves(std::vector<DensityComponent> components, XyChart& chart) {
  std::ranges::stable_sort(components, std::greater(), &DensityComponent::weight);
  const std::vector<double> grid = MakeGrid(components);
  const bool mixed = components.size() > 1;
  const auto describe = [](const DensityComponent& component) {
    return std::visit([](const auto& family) { return Describe(family); }, component.family);
  };
  const std::string label = mixed ? absl::StrFormat("mixture of %d", components.size()) : describe(components.front());
  chart.series.push_back({label, Series::Style::kArea, Curve(components, grid)});
  if (!mixed) return;
  for (const DensityComponent& component : std::span(components).first(std::min(components.size(), kMostShown))) {
    chart.series.push_back({absl::StrFormat("%.3g × %s", component.weight, describe(component)), Series::Style::kDashed,
                            Curve({&component, 1}, grid)});
  }
}

}  // namespace

XyChart DensityChart(std::string title, std::string variable, std::span<const DensityComponent> components) {
  XyChart chart = {std::move(title), std::move(variable), "density", {}};
  std::vector<DensityComponent> continuous;
  Series masses = {"point mass", Series::Style::kStems, {}};
  for (const DensityComponent& component : components) {
    const Normal* normal = std::get_if<Normal>(&component.family);
    if (normal != nullptr && normal->variance <= 0) {
      masses.points.push_back({normal->mean, component.weight});
    } else {
      continuous.push_back(component);
    }
  }
  if (!continuous.empty()) AddCurves(std::move(continuous), chart);
  if (!masses.points.empty()) chart.series.push_back(std::move(masses));
  return chart;
}

}  // namespace pvm
