#include "semirings/truncation/quadrature.h"

#include <algorithm>
#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/quadrature/gauss_kronrod.hpp>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "semirings/truncation/slab.h"
#include "vm/terms/errors.h"

namespace pvm {
namespace {

constexpr double kNegligible = 42;  // a fall of the logarithm
constexpr size_t kMostPanels = 4000;

class Quadrature {
 public:
  Quadrature(size_t size, const std::function<EventMoments(double)>& given) : size_(size), given_(given), peak_(size) {}

  EventMoments Run(double low, double high, std::span<const Bend> bends) {
    const double margin = std::min(1.0, (high - low) / 2);
    const double inner = low < high ? LogAt(std::min(std::max(0.0, low + margin), high - margin)) : -kInfinity;
    if (!std::isfinite(inner)) {
      peak_.log_mass = -kInfinity;
      return peak_;
    }
    // The integrand lies below the normal density.
    const double reach = std::sqrt(2 * (kNegligible - inner));
    std::vector<double> ends = EndsAroundMode(std::max(low, -reach), std::min(high, reach));
    const auto [first, last] = std::ranges::minmax(ends);
    for (const Bend bend : bends) {
      for (const double widths : {0, -2, 2, -8, 8}) {
        const double at = bend.at + widths * bend.width;
        if (bend.width < (last - first) / 100 && first < at && at < last) ends.push_back(at);
      }
    }
    std::ranges::sort(ends);
    ends.erase(std::unique(ends.begin(), ends.end()), ends.end());
    return Normalised(Sum(ends));
  }

 private:
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  // Its sums are relative to the peak: of the density, and of its first and second moments about the mean there.
  struct Panel {
    double low;
    double high;
    double error;
    EventMoments sums;
    double mass = 0;
  };

  EventMoments At(double z) const {
    EventMoments value = given_(z);
    value.log_mass += StandardNormalLogDensity(z);
    return value;
  }
  double LogAt(double z) const { return At(z).log_mass; }

  // A golden-section search for the top, and from there ever wider panels until the rest is negligible.
  std::vector<double> EndsAroundMode(double low, double high) {
    using Point = std::pair<double, double>;  // the logarithm, and where
    const auto point = [&](double z) { return Point(LogAt(z), z); };
    Point ends[] = {point(low), point(high)};
    Point best = point(low + (high - low) / std::numbers::phi);
    for (int step = 0; step < 100 && best.first - std::min(ends[0].first, ends[1].first) > 1; ++step) {
      const size_t wide = ends[1].second - best.second > best.second - ends[0].second ? 1 : 0;
      const Point trial = point(ends[wide].second + (best.second - ends[wide].second) / std::numbers::phi);
      if (trial.first > best.first) {
        ends[1 - wide] = std::exchange(best, trial);
      } else {
        ends[wide] = trial;
      }
    }
    peak_ = At(std::max({best, ends[0], ends[1]}).second);
    std::vector<double> places;
    for (const size_t side : {0, 1}) {
      double step = std::max(ends[1].second - ends[0].second, 1e-15 * (high - low));
      for (Point end = ends[side];; step *= 3) {
        places.push_back(end.second);
        if (end.second == (side == 0 ? low : high) || !(end.first > peak_.log_mass - kNegligible)) break;
        end = point(std::clamp(end.second + (side == 0 ? -step : step), low, high));
      }
    }
    return places;
  }

  Panel Measure(double low, double high) const {
    using Fine = boost::math::quadrature::gauss_kronrod<double, 21>;
    using Coarse = boost::math::quadrature::gauss<double, 10>;
    Panel panel = {low, high, 0, EventMoments(size_)};
    const double half = (high - low) / 2;
    for (int signed_node = -10; signed_node <= 10; ++signed_node) {
      const size_t node = std::abs(signed_node);
      EventMoments value = At(low + half + std::copysign(half * Fine::abscissa()[node], signed_node));
      const double density = half * std::exp(value.log_mass - peak_.log_mass);
      if (density == 0) continue;
      const double weight = Fine::weights()[node] * density;
      panel.mass += weight;
      panel.error += weight - (node % 2 == 1 ? Coarse::weights()[node / 2] * density : 0);
      for (size_t i = 0; i < size_; ++i) panel.sums.mean[i] += weight * (value.mean[i] -= peak_.mean[i]);
      for (size_t at = 0; at < size_ * size_; ++at) {
        panel.sums.covariance[at] += weight * (value.covariance[at] + value.mean[at / size_] * value.mean[at % size_]);
      }
    }
    return panel;
  }

  Panel Sum(std::span<const double> ends) const {
    std::vector<Panel> waiting;
    double tolerance = 0;
    for (size_t at = 1; at < ends.size(); ++at) tolerance += waiting.emplace_back(Measure(ends[at - 1], ends[at])).mass;
    // The error is that of the coarse rule, far above that of the fine one. A huge logarithm has fewer digits.
    tolerance *= 1e-10 + 1e-14 * std::abs(peak_.log_mass);
    Panel total = {0, 0, 0, EventMoments(size_)};
    for (size_t count = 0; !waiting.empty(); ++count) {
      if (count == kMostPanels) {
        throw LimitError("limit of correlated tests reached: some tests are too nearly the same to be told apart");
      }
      const Panel panel = std::move(waiting.back());
      waiting.pop_back();
      if (std::abs(panel.error) > tolerance) {
        waiting.push_back(Measure(panel.low, (panel.low + panel.high) / 2));
        waiting.push_back(Measure((panel.low + panel.high) / 2, panel.high));
        continue;
      }
      total.mass += panel.mass;
      for (size_t i = 0; i < size_; ++i) total.sums.mean[i] += panel.sums.mean[i];
      for (size_t at = 0; at < size_ * size_; ++at) total.sums.covariance[at] += panel.sums.covariance[at];
    }
    return total;
  }

  EventMoments Normalised(Panel total) const {
    EventMoments& result = total.sums;
    result.log_mass = peak_.log_mass + std::log(total.mass);
    if (total.mass == 0) return result;
    for (double& mean : result.mean) mean /= total.mass;
    for (size_t at = 0; at < size_ * size_; ++at) {
      result.covariance[at] = result.covariance[at] / total.mass - result.mean[at / size_] * result.mean[at % size_];
    }
    for (size_t i = 0; i < size_; ++i) result.mean[i] += peak_.mean[i];
    return result;
  }

  size_t size_;
  const std::function<EventMoments(double)>& given_;
  EventMoments peak_;
};

}  // namespace

void EventMoments::AddVariable(std::span<const double> slopes, double added_mean, double added_variance) {
  for (size_t i = 0; i < mean.size(); ++i) {
    mean[i] += slopes[i] * added_mean;
    for (size_t j = 0; j < mean.size(); ++j) covariance[i * mean.size() + j] += slopes[i] * slopes[j] * added_variance;
  }
}

EventMoments IntegrateOverNormal(double low, double high, std::span<const Bend> bends, size_t size,
                                 const std::function<EventMoments(double)>& given) {
  return Quadrature(size, given).Run(low, high, bends);
}

}  // namespace pvm
