#include "semirings/circuit/dominance.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <utility>

namespace pvm {
namespace {

// Fewer points cost less to keep than to test. With more coordinates, in each or in all, the tests cost too much.
constexpr size_t kFewestMixedPoints = 12;
constexpr size_t kMostMixedDimensions = 96;
constexpr size_t kMostMixedCoordinates = 30'000;
constexpr size_t kMostVainTests = 40;  // in a row, among points in a scattered order

using Coordinates = std::vector<double>;

// `floor` is the size below which the error of a number no longer shrinks with it.
bool IsAtLeast(double left, double right, double floor) {
  return left >= right || (std::isfinite(right) && left >= right - kTieShare * (floor + std::abs(right)));
}

bool AreAtLeast(std::span<const double> left, std::span<const double> right, double floor) {
  return std::ranges::equal(left, right, [&](double one, double other) { return IsAtLeast(one, other, floor); });
}

// Looks for the mixture of rivals whose least gain on a point, over all coordinates, is greatest. That is a matrix
// game, which the simplex method solves as: maximise Σ y, subject to Σ y·(2 − gain) ≤ 1 in each coordinate, with the
// gains scaled to within ±1.
class MixtureGame {
 public:
  // The mixture is checked, so an inexact solution can only keep a point.
  bool Beats(const Coordinates& point, std::span<const Coordinates* const> rivals) {
    if (!SetUp(point, rivals)) return false;
    for (size_t step = 0; step < 8 * basis_.size() && Pivot();) ++step;
    Coordinates mixture(point.size());
    double total = 0;
    for (size_t row = 0; row < basis_.size(); ++row) {
      const double share = RowAt(row).back();
      if (basis_[row] >= rivals.size() || share <= 0) continue;
      total += share;
      for (size_t i = 0; i < point.size(); ++i) mixture[i] += share * (*rivals[basis_[row]])[i];
    }
    for (double& coordinate : mixture) coordinate /= total;
    return total > 0 && AreAtLeast(mixture, point, 0);
  }

 private:
  std::span<double> RowAt(size_t row) { return std::span(table_).subspan(row * width_, width_); }

  // A row for each coordinate, and then the objective. False if the point is alone at the top of some coordinate.
  bool SetUp(const Coordinates& point, std::span<const Coordinates* const> rivals) {
    width_ = rivals.size() + point.size() + 1;
    table_.assign((point.size() + 1) * width_, 0);
    basis_.resize(point.size());
    for (size_t i = 0; i < point.size(); ++i) {
      const std::span<double> row = RowAt(i);
      double least = 0;
      double greatest = -std::numeric_limits<double>::infinity();
      for (size_t j = 0; j < rivals.size(); ++j) {
        row[j] = (*rivals[j])[i] - point[i];
        least = std::min(least, row[j]);
        greatest = std::max(greatest, row[j]);
      }
      if (!IsAtLeast(point[i] + greatest, point[i], 0)) return false;
      const double scale = std::max(greatest, -least);
      const bool is_level = scale <= kTieShare * std::abs(point[i]);
      for (double& entry : row.first(rivals.size())) entry = is_level ? 1 : 2 - entry * (1 / scale);
      row[basis_[i] = rivals.size() + i] = row.back() = 1;
    }
    std::ranges::fill(RowAt(point.size()).first(rivals.size()), -1);
    return true;
  }

  // False at the optimum.
  bool Pivot() {
    constexpr double kLeastPivot = 1e-13;
    const std::span<double> objective = RowAt(basis_.size()).first(width_ - 1);
    const auto column = static_cast<size_t>(std::ranges::min_element(objective) - objective.begin());
    const auto ratio = [&](size_t row) { return RowAt(row).back() / RowAt(row)[column]; };
    std::optional<size_t> leaving;
    for (size_t row = 0; row < basis_.size(); ++row) {
      if (RowAt(row)[column] > kLeastPivot && (!leaving || ratio(row) < ratio(*leaving))) leaving = row;
    }
    if (objective[column] > -kLeastPivot || !leaving) return false;
    const std::span<double> pivot = RowAt(*leaving);
    const double inverse = 1 / pivot[column];
    for (double& entry : pivot) entry *= inverse;
    for (size_t index = 0; index <= basis_.size(); ++index) {
      const std::span<double> row = RowAt(index);
      const double factor = row[column];
      if (index == *leaving || factor == 0) continue;
      for (size_t i = 0; i < width_; ++i) row[i] -= factor * pivot[i];
    }
    basis_[*leaving] = column;
    return true;
  }

  std::vector<double> table_;
  size_t width_ = 0;
  std::vector<size_t> basis_;  // the column of each row
};

// A mean does not depend on the scale of the masses, but does on their proportions, for better or for worse.
bool Covers(const Prospect& one, const Prospect& other) {
  return AreAtLeast(one.log_masses, other.log_masses, 1) &&
         (one.utilities.empty() ||
          (AreAtLeast(one.utilities, other.utilities, 0) && AreAtLeast(other.log_masses, one.log_masses, 1)));
}

// In these a mixture is a weighted mean, and more is better: so a share of the mass stands twice, once negated.
// Empty if a mass is too small for them.
std::vector<Coordinates> CoordinatesOf(std::span<const Prospect> prospects, std::span<const uint32_t> kept) {
  constexpr double kLeastLogarithm = -600;
  std::vector<Coordinates> points(kept.size());
  for (size_t node = 0; node < prospects.front().log_masses.size(); ++node) {
    const auto log_mass = [&](uint32_t index) { return prospects[index].log_masses[node]; };
    const auto [least, greatest] = std::ranges::minmax(kept, {}, log_mass);
    if (std::isinf(log_mass(greatest))) continue;
    const bool varies = !IsAtLeast(log_mass(least), log_mass(greatest), 1);
    for (size_t i = 0; i < kept.size(); ++i) {
      const double logarithm = varies ? log_mass(kept[i]) - log_mass(greatest) : 0;
      if (std::isfinite(logarithm) && logarithm < kLeastLogarithm) return {};
      const double mass = std::exp(logarithm);
      const std::vector<double>& utilities = prospects[kept[i]].utilities;
      if (varies) points[i].push_back(mass);
      if (varies && !utilities.empty()) points[i].push_back(-mass);
      if (!utilities.empty()) points[i].push_back(mass * utilities[node]);
    }
  }
  return points;
}

void DropMixtures(std::span<const Prospect> prospects, std::vector<uint32_t>& kept, const std::function<void()>& poll) {
  const std::vector<Coordinates> points = CoordinatesOf(prospects, kept);
  const size_t dimensions = points.empty() ? 0 : points.front().size();
  if (dimensions == 0 || dimensions > kMostMixedDimensions || dimensions * points.size() > kMostMixedCoordinates)
    return;
  constexpr size_t kStride = 2'654'435'761;  // a prime above any number of points
  std::vector<const Coordinates*> rivals;
  rivals.reserve(points.size());
  for (const Coordinates& point : points) rivals.push_back(&point);
  MixtureGame game;
  for (size_t test = 0, vain = 0; test < points.size() && vain < kMostVainTests && rivals.size() > 1; ++test) {
    poll();
    const Coordinates& point = points[test * kStride % points.size()];
    const auto place = std::ranges::lower_bound(rivals, &point) - rivals.begin();
    rivals.erase(rivals.begin() + place);
    if (game.Beats(point, rivals)) {
      kept.erase(kept.begin() + place);
      vain = 0;
    } else {
      rivals.insert(rivals.begin() + place, &point);
      ++vain;
    }
  }
}

}  // namespace

std::vector<uint32_t> Undominated(std::span<const Prospect> prospects, const std::function<void()>& poll) {
  std::vector<uint32_t> kept;
  for (uint32_t index = 0; index < prospects.size(); ++index) {
    poll();
    if (std::ranges::any_of(kept, [&](uint32_t other) { return Covers(prospects[other], prospects[index]); })) continue;
    std::erase_if(kept, [&](uint32_t other) { return Covers(prospects[index], prospects[other]); });
    kept.push_back(index);
  }
  if (kept.size() >= kFewestMixedPoints) DropMixtures(prospects, kept, poll);
  return kept;
}

}  // namespace pvm
