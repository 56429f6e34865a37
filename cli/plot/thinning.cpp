#include "cli/plot/thinning.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

namespace pvm {
namespace {

// Takes the points that share the first one's column of pixels.
std::span<const Pixel> TakeColumn(std::span<const Pixel>& points) {
  const double next_column = std::floor(points.front().x) + 1;
  size_t count = 1;
  while (count < points.size() && points[count].x < next_column) ++count;
  return std::exchange(points, points.subspan(count)).first(count);
}

}  // namespace

std::vector<Pixel> ThinLine(std::span<const Pixel> points) {
  std::vector<Pixel> kept;
  while (!points.empty()) {
    const std::span<const Pixel> column = TakeColumn(points);
    const auto [top, bottom] = std::ranges::minmax_element(column, {}, &Pixel::y);
    for (const Pixel& point : {column.front(), *std::min(top, bottom), *std::max(top, bottom), column.back()}) {
      if (kept.empty() || kept.back() != point) kept.push_back(point);
    }
  }
  return kept;
}

std::vector<Pixel> ThinEdge(std::span<const Pixel> points, ShadeEdge edge) {
  std::vector<Pixel> kept;
  while (!points.empty()) {
    const auto [top, bottom] = std::ranges::minmax(TakeColumn(points), {}, &Pixel::y);
    kept.push_back(edge == ShadeEdge::kTop ? top : bottom);
  }
  return kept;
}

std::vector<Pixel> ThinDots(std::span<const Pixel> points) {
  constexpr double kCell = 3;  // pixels; less than a dot's width
  std::vector<Pixel> kept;
  std::set<std::pair<double, double>> covered;
  for (const Pixel& point : points) {
    if (covered.insert({std::floor(point.x / kCell), std::floor(point.y / kCell)}).second) kept.push_back(point);
  }
  return kept;
}

}  // namespace pvm
