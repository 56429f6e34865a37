#include "semirings/circuit/dominance.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <utility>

namespace pvm {
namespace {

// Fewer points cost less to keep than to test, and in more dimensions few lie below a mixture.
constexpr size_t kFewestMixedPoints = 12;
constexpr size_t kMostMixedDimensions = 32;

using Coordinates = std::vector<double>;

// `floor` is the size below which the error of a number no longer shrinks with it.
bool IsAtLeast(double left, double right, double floor) {
  return left >= right || (std::isfinite(right) && left >= right - kTieShare * (floor + std::abs(right)));
}

bool AreAtLeast(std::span<const double> left, std::span<const double> right, double floor) {
  return std::ranges::equal(left, right, [&](double one, double other) { return IsAtLeast(one, other, floor); });
}

// The shares of the mixture of rivals whose least gain over all coordinates is greatest. That is a matrix game, which
// the simplex method solves as: maximise Σ y, subject to Σ y·(2 − gain) ≤ 1 in each coordinate. Gains lie within ±1.
std::vector<double> BestMixture(std::span<const Coordinates> gains) {
  constexpr double kLeastPivot = 1e-13;
  const size_t rows = gains.front().size();
  const size_t columns = gains.size() + rows;
  std::vector<std::vector<double>> table(rows + 1, std::vector<double>(columns + 1));
  std::vector<size_t> basis(rows);
  for (size_t row = 0; row < rows; ++row) {
    for (size_t rival = 0; rival < gains.size(); ++rival) table[row][rival] = 2 - gains[rival][row];
    table[row][basis[row] = gains.size() + row] = table[row][columns] = 1;
  }
  std::fill_n(table[rows].begin(), gains.size(), -1);
  for (size_t step = 0; step < 8 * rows; ++step) {
    const auto column =
        static_cast<size_t>(std::min_element(table[rows].begin(), table[rows].end() - 1) - table[rows].begin());
    if (table[rows][column] > -kLeastPivot) break;
    std::optional<size_t> pivot;
    const auto ratio = [&](size_t row) { return table[row][columns] / table[row][column]; };
    for (size_t row = 0; row < rows; ++row) {
      if (table[row][column] > kLeastPivot && (!pivot || ratio(row) < ratio(*pivot))) pivot = row;
    }
    if (!pivot) break;
    const double divisor = table[*pivot][column];
    for (double& entry : table[*pivot]) entry /= divisor;
    for (size_t row = 0; row <= rows; ++row) {
      const double factor = row == *pivot ? 0 : table[row][column];
      for (size_t i = 0; factor != 0 && i <= columns; ++i) table[row][i] -= factor * table[*pivot][i];
    }
    basis[*pivot] = column;
  }
  std::vector<double> shares(gains.size());
  for (size_t row = 0; row < rows; ++row) {
    if (basis[row] < gains.size()) shares[basis[row]] = std::max(table[row][columns], 0.0);
  }
  return shares;
}

// The mixture is checked, so an inexact solution can only keep a point.
bool IsBelowMixture(const Coordinates& point, std::span<const Coordinates* const> rivals) {
  std::vector<Coordinates> gains(rivals.size(), Coordinates(point.size()));
  for (size_t i = 0; i < point.size(); ++i) {
    double scale = 0;
    for (const Coordinates* rival : rivals) scale = std::max(scale, std::abs((*rival)[i] - point[i]));
    const bool is_level = scale <= kTieShare * std::abs(point[i]);
    for (size_t j = 0; j < rivals.size(); ++j) gains[j][i] = is_level ? 1 : ((*rivals[j])[i] - point[i]) / scale;
  }
  const std::vector<double> shares = BestMixture(gains);
  Coordinates mixture(point.size());
  double total = 0;
  for (size_t j = 0; j < rivals.size(); ++j) {
    total += shares[j];
    for (size_t i = 0; shares[j] != 0 && i < point.size(); ++i) mixture[i] += shares[j] * (*rivals[j])[i];
  }
  for (double& coordinate : mixture) coordinate /= total;
  return total > 0 && AreAtLeast(mixture, point, 0);
}

}  // namespace

void Dominance::Add(Point point, bool are_logarithms) {
  points_.push_back(std::move(point));
  are_logarithms_ = are_logarithms;
}

std::vector<uint32_t> Dominance::Survivors(const std::function<void()>& poll) const {
  const auto covers = [&](uint32_t one, uint32_t other) {
    return AreAtLeast(points_[one].merits, points_[other].merits, are_logarithms_ ? 1 : 0);
  };
  std::vector<std::vector<uint32_t>> groups;
  for (uint32_t index = 0; index < points_.size(); ++index) {
    poll();
    const auto group = std::ranges::find_if(groups, [&](const std::vector<uint32_t>& members) {
      const std::vector<double>& kind = points_[members.front()].kind;
      return std::ranges::equal(kind, points_[index].kind, [](double one, double other) {
        return IsAtLeast(one, other, 1) && IsAtLeast(other, one, 1);
      });
    });
    if (group == groups.end()) {
      groups.push_back({index});
    } else if (std::ranges::none_of(*group, [&](uint32_t member) { return covers(member, index); })) {
      std::erase_if(*group, [&](uint32_t member) { return covers(index, member); });
      group->push_back(index);
    }
  }
  std::vector<uint32_t> survivors;
  for (std::vector<uint32_t>& group : groups) {
    DropMixtures(group, poll);
    survivors.insert(survivors.end(), group.begin(), group.end());
  }
  std::ranges::sort(survivors);
  return survivors;
}

void Dominance::DropMixtures(std::vector<uint32_t>& group, const std::function<void()>& poll) const {
  constexpr double kLeastLogarithm = -600;
  const size_t size = points_[group.front()].merits.size();
  if (group.size() < kFewestMixedPoints || size > kMostMixedDimensions) return;
  std::vector<Coordinates> coordinates;
  for (const uint32_t member : group) coordinates.push_back(points_[member].merits);
  std::vector<bool> has_lost_digits(group.size(), false);
  for (size_t i = 0; are_logarithms_ && i < size; ++i) {
    const double greatest = std::ranges::max(coordinates, {}, [&](const Coordinates& point) { return point[i]; })[i];
    for (size_t j = 0; j < group.size(); ++j) {
      double& coordinate = coordinates[j][i];
      const bool is_small = std::isinf(coordinate) || coordinate - greatest < kLeastLogarithm;
      if (is_small && !std::isinf(coordinate)) has_lost_digits[j] = true;
      coordinate = is_small ? 0 : std::exp(coordinate - greatest);
    }
  }
  std::vector<const Coordinates*> rivals;
  for (const Coordinates& point : coordinates) rivals.push_back(&point);
  for (size_t j = group.size(); j-- > 0 && rivals.size() > 1;) {
    poll();
    const auto place = static_cast<ptrdiff_t>(j);
    rivals.erase(rivals.begin() + place);
    if (!has_lost_digits[j] && IsBelowMixture(coordinates[j], rivals)) {
      group.erase(group.begin() + place);
    } else {
      rivals.insert(rivals.begin() + place, &coordinates[j]);
    }
  }
}

}  // namespace pvm
