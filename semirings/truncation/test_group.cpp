#include "semirings/truncation/test_group.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <string>
#include <utility>

#include "semirings/truncation/slab.h"

namespace pvm {
namespace {

using Correlation = std::function<double(size_t, size_t)>;
using Slopes = std::vector<double>;

// first·x + second·y, entry by entry.
Slopes Combined(double first, Slopes x, double second, const Slopes& y) {
  for (size_t i = 0; i < x.size(); ++i) x[i] = first * x[i] + second * y[i];
  return x;
}

void AddSlab(EventMoments& moments, const Slopes& slopes, const Slab& slab) {
  moments.log_mass += slab.log_mass;
  moments.AddVariable(slopes, slab.mean, slab.variance);
}

// The values of z for which shift + slope·z passes.
std::pair<double, double> Passing(const StandardTest& test, double shift, double slope) {
  return std::minmax({(test.low - shift) / slope, (test.high - shift) / slope});
}

// A test of shift + slope·z + noise turns from failing to passing at these.
void AddBends(const StandardTest& test, double shift, double slope, double noise, std::vector<Bend>& bends) {
  for (const double bound : {test.low, test.high}) bends.push_back({(bound - shift) / slope, noise / std::abs(slope)});
}

// The λ for which each correlation is λᵢ·λⱼ.
std::optional<std::vector<double>> LoadingsOf(const std::vector<StandardTest>& tests, const Correlation& correlation) {
  const auto rho = [&](size_t i, size_t j) { return correlation(tests[i].variable, tests[j].variable); };
  std::vector<double> loadings = {
      std::sqrt(tests.size() == 2 ? std::abs(rho(0, 1)) : rho(0, 1) * rho(0, 2) / rho(1, 2))};
  for (size_t i = 1; i < tests.size(); ++i) loadings.push_back(rho(0, i) / loadings[0]);
  for (size_t i = 0; i < tests.size(); ++i) {
    if (!(std::abs(loadings[i]) <= 1 + 1e-12)) return std::nullopt;
    for (size_t j = 0; j < i; ++j) {
      if (std::abs(rho(i, j) - loadings[i] * loadings[j]) > 1e-11) return std::nullopt;
    }
  }
  return loadings;
}

// Test i is of λᵢ·z + σᵢ·eᵢ. The other variables are regressed on the tested ones by Woodbury's identity, written so
// that the smallest σ may be 0.
EventMoments PassGivenCommon(const std::vector<StandardTest>& tests, const std::vector<double>& loadings) {
  const size_t size = tests.front().covariances.size();
  const size_t closest =
      std::ranges::max_element(loadings, {}, [](double each) { return std::abs(each); }) - loadings.begin();
  std::vector<double> noises;  // σ²
  noises.reserve(tests.size());
  for (const double loading : loadings) noises.push_back(std::max((1 - loading) * (1 + loading), 1e-300));
  const bool is_tested = noises[closest] < 1e-13;  // z itself

  Slopes on_common(size);
  double divisor = noises[closest];
  for (size_t i = 0; i < tests.size(); ++i) {
    const double weight = loadings[i] * noises[closest] / noises[i];
    on_common = Combined(1, std::move(on_common), weight, tests[i].covariances);
    divisor += weight * loadings[i];
  }
  for (double& slope : on_common) slope /= divisor;
  std::vector<Slopes> on_noises(tests.size());
  Slopes rest = on_common;
  std::vector<Bend> bends;
  for (size_t i = 0; i < tests.size(); ++i) {
    const double noise = std::sqrt(noises[i]);
    AddBends(tests[i], 0, loadings[i], noise, bends);
    if (i == closest) continue;
    on_noises[i] = Combined(1 / noise, tests[i].covariances, -loadings[i] / noise, on_common);
    rest = Combined(1, std::move(rest), -loadings[i] / noise, on_noises[i]);
  }
  on_noises[closest] = Combined(is_tested ? 0 : std::sqrt(noises[closest]) / loadings[closest], rest, 0, rest);

  const auto [low, high] = is_tested ? Passing(tests[closest], 0, loadings[closest]) : std::pair(-HUGE_VAL, HUGE_VAL);
  EventMoments result = IntegrateOverNormal(low, high, bends, size, [&](double z) {
    EventMoments given(size);
    given.AddVariable(on_common, z, 0);
    for (size_t i = 0; i < tests.size(); ++i) {
      if (i == closest && is_tested) continue;
      const auto [from, to] = Passing(tests[i], loadings[i] * z, std::sqrt(noises[i]));
      AddSlab(given, on_noises[i], {from, to});
    }
    return given;
  });
  result.AddVariable(on_common, 0, -1);
  for (const Slopes& slopes : on_noises) result.AddVariable(slopes, 0, -1);
  return result;
}

// Three tests, of x, a·x + b·y and c·x + d·y + e·z. With e = 0 the last two both bound y.
class Triple {
 public:
  Triple(std::vector<StandardTest> tests, const Correlation& correlation) : tests_(std::move(tests)) {
    const auto rho = [&](size_t i, size_t j) { return correlation(tests_[i].variable, tests_[j].variable); };
    if (std::abs(rho(0, 2)) < std::abs(rho(0, 1))) std::swap(tests_[1], tests_[2]);
    a_ = rho(0, 1);
    b_ = std::sqrt((1 - a_) * (1 + a_));
    c_ = rho(0, 2);
    d_ = (rho(1, 2) - a_ * c_) / b_;
    const double rest = 1 - c_ * c_ - d_ * d_;
    e_ = rest * b_ * b_ > 1e-14 ? std::sqrt(rest) : 0;
    on_x_ = tests_[0].covariances;
    on_y_ = Combined(1 / b_, tests_[1].covariances, -a_ / b_, on_x_);
    const double scale = e_ == 0 ? 0 : 1 / e_;
    on_z_ = Combined(scale, Combined(1, tests_[2].covariances, -c_, on_x_), -d_ * scale, on_y_);
  }

  EventMoments Pass() const {
    double low = tests_[0].low;
    double high = tests_[0].high;
    std::vector<Bend> bends;
    AddBends(tests_[1], 0, a_, b_, bends);
    AddBends(tests_[2], 0, c_, std::hypot(d_, e_), bends);
    // Two bounds on y meet at a kink. Beyond the meeting of a lower and an upper one nothing passes, unless z helps.
    const double drift = a_ / b_ - c_ / d_;
    const auto [second_low, second_high] = Passing(tests_[1], 0, b_);
    const auto [third_low, third_high] = Passing(tests_[2], 0, d_);
    for (const double second : {second_low, second_high}) {
      for (const double third : {third_low, third_high})
        bends.push_back({(second - third) / drift, std::abs(e_ / d_ / drift)});
    }
    if (e_ == 0) {
      const auto [from, to] = std::minmax({(second_low - third_high) / drift, (second_high - third_low) / drift});
      low = std::max(low, from);
      high = std::min(high, to);
    }
    EventMoments result = IntegrateOverNormal(low, high, bends, on_x_.size(), [&](double x) {
      EventMoments given = PassGiven(x);
      given.AddVariable(on_x_, x, 0);
      return given;
    });
    for (const Slopes* slopes : {&on_x_, &on_y_, &on_z_}) result.AddVariable(*slopes, 0, -1);
    return result;
  }

 private:
  EventMoments PassGiven(double x) const {
    const auto [low, high] = Passing(tests_[1], a_ * x, b_);
    if (e_ == 0) {
      const auto [from, to] = Passing(tests_[2], c_ * x, d_);
      EventMoments given(on_x_.size());
      AddSlab(given, on_y_, {std::max(low, from), std::min(high, to)});
      return given;
    }
    std::vector<Bend> bends;
    AddBends(tests_[2], c_ * x, d_, e_, bends);
    return IntegrateOverNormal(low, high, bends, on_x_.size(), [&](double y) {
      const auto [from, to] = Passing(tests_[2], c_ * x + d_ * y, e_);
      EventMoments given(on_x_.size());
      given.AddVariable(on_y_, y, 0);
      AddSlab(given, on_z_, {from, to});
      return given;
    });
  }

  std::vector<StandardTest> tests_;
  double a_, b_, c_, d_, e_;
  Slopes on_x_, on_y_, on_z_;
};

}  // namespace

EventMoments PassGroup(std::vector<StandardTest> tests, const Correlation& correlation) {
  if (tests.size() == 1) {
    EventMoments result(tests[0].covariances.size());
    AddSlab(result, tests[0].covariances, {tests[0].low, tests[0].high});
    result.AddVariable(tests[0].covariances, 0, -1);
    return result;
  }
  if (const auto loadings = LoadingsOf(tests, correlation)) return PassGivenCommon(tests, *loadings);
  if (tests.size() == 3) return Triple(std::move(tests), correlation).Pass();
  throw JointLimitError("limit of correlated tests reached: " + std::to_string(tests.size()) +
                        " inequalities depend on each other. pvm is exact for three, or for any number that are "
                        "independent given one common normal value");
}

}  // namespace pvm
