// What the expectation step finds of the draws of one switch.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "vm/db/distribution.h"

namespace pvm::em {

// A family whose draws may be hidden has their weighted moments. These are centred, as a plain sum of squares can
// cancel to nothing. A draw x of a Gamma switch counts as the pair (x, log x).
// An observed-only family has the weighted values themselves, since not all have sufficient statistics.
// While the weight is 0, the rest has no meaning.
struct Draws {
  struct Point {
    double value;
    double weight;
  };
  static constexpr double kSmallCounts = 1024;

  // Pools two sets of moments, by the formula of Chan, Golub and LeVeque.
  void Add(double added_weight, std::span<const double> added_mean, std::span<const double> added_scatter);
  void Add(const Draws& other);

  void AddPoint(double value, double added_weight) {
    if (added_weight == 0) return;
    if (weight == 0) ClearPoints();
    weight += added_weight;
    const size_t count = value >= 0 && value < kSmallCounts ? static_cast<size_t>(value) : 0;
    if (static_cast<double>(count) != value) return points.push_back({value, added_weight});
    if (count >= by_count.size()) by_count.resize(count + 1);
    by_count[count] += added_weight;
  }
  void ClearPoints() {
    by_count.clear();
    points.clear();
  }
  template <class Visit>
  void ForEachPoint(Visit visit) const {
    for (size_t count = 0; count < by_count.size(); ++count) {
      if (by_count[count] != 0) visit(static_cast<double>(count), by_count[count]);
    }
    for (const Point& point : points) visit(point.value, point.weight);
  }

  double weight = 0;
  std::vector<double> mean;
  std::vector<double> scatter;        // Σ weight·(x − mean)(x − mean)ᵀ, by rows
  std::vector<double> by_count = {};  // the weight of each small whole number
  std::vector<Point> points = {};     // the other values
};

// Whether Draws has the moments of the outcome itself.
inline bool IsNormal(const Distribution& distribution) {
  return distribution.IsGaussian() || distribution.family == Distribution::Family::kRegression;
}

// The length of Draws::mean for a switch with this distribution.
inline size_t MomentCount(const Distribution& distribution) {
  if (distribution.family == Distribution::Family::kGamma) return 2;
  return IsNormal(distribution) ? distribution.dimension : 0;
}

// Replaces numbers by their sums over all the processes that learn together. Empty for one process.
using SumOverProcesses = std::function<void(std::span<double>)>;

// The draws of all processes. Their weight and moments have been pooled, but each process keeps its own points, so all
// must ask for the same means in the same order.
struct Sample {
  // Of a function from a value to a std::array.
  template <class Function>
  auto Means(Function function) const {
    decltype(function(0.0)) sums{};
    draws.ForEachPoint([&](double value, double weight) {
      const auto terms = function(value);
      for (size_t i = 0; i < sums.size(); ++i) sums[i] += weight * terms[i];
    });
    if (sum_over_processes) sum_over_processes(sums);
    for (double& sum : sums) sum /= draws.weight;
    return sums;
  }
  template <class Function>
  double Mean(Function function) const {
    return Means([&](double value) { return std::array<double, 1>{function(value)}; })[0];
  }
  double Mean() const {
    return Mean([](double value) { return value; });
  }

  const Draws& draws;
  const SumOverProcesses& sum_over_processes;
};

}  // namespace pvm::em
