#include "lib/learn/quasi_newton.h"

#include <lbfgs.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <memory>
#include <new>
#include <numeric>
#include <utility>
#include <vector>

namespace pvm::em {
namespace {

// The library goes down, and its first step has the length 1. So it sees minus the gain, in a unit that is the length
// of the first gradient. It is written in C, so an exception waits here until it has returned.
struct Descent {
  static double Evaluate(void* self, const double* point, double* gradient, int size, double /*step*/) {
    auto& descent = *static_cast<Descent*>(self);
    return descent.LossAt({point, static_cast<size_t>(size)}, {gradient, static_cast<size_t>(size)});
  }

  static int Progress(void* self, const double* /*point*/, const double* /*gradient*/, double /*loss*/,
                      double /*point_length*/, double /*gradient_length*/, double /*step*/, int /*size*/,
                      int /*iteration*/, int /*trials*/) {
    auto& descent = *static_cast<Descent*>(self);
    try {
      return descent.slope.on_step() ? 0 : 1;
    } catch (...) {
      descent.failure = std::current_exception();
      return 1;
    }
  }

  double LossAt(std::span<const double> point, std::span<double> gradient) {
    double value = -HUGE_VAL;
    if (std::exchange(is_first, false)) {
      value = first_value;
      std::ranges::copy(first_gradient, gradient.begin());
    } else if (!failure) {
      std::ranges::transform(point, at.begin(), [this](double each) { return unit * each; });
      try {
        value = slope.evaluate(at, gradient);
      } catch (...) {
        failure = std::current_exception();
      }
    }
    for (double& each : gradient) each *= -unit;
    const bool is_finite = std::ranges::all_of(gradient, [](double each) { return std::isfinite(each); });
    return is_finite && std::isfinite(value) ? first_value - value : HUGE_VAL;
  }

  const Slope& slope;
  double first_value;
  std::span<const double> first_gradient;
  double unit;
  std::vector<double> at = std::vector<double>(first_gradient.size());
  bool is_first = true;
  std::exception_ptr failure = {};
};

}  // namespace

void ClimbByQuasiNewton(const Slope& slope, double value, std::span<const double> gradient) {
  const double unit = std::sqrt(std::inner_product(gradient.begin(), gradient.end(), gradient.begin(), 0.0));
  if (!std::isnormal(unit * unit)) return;
  const auto size = static_cast<int>(gradient.size());
  const std::unique_ptr<double, void (*)(double*)> point(lbfgs_malloc(size), lbfgs_free);
  if (!point) throw std::bad_alloc();
  std::fill_n(point.get(), size, 0);

  lbfgs_parameter_t settings;
  lbfgs_parameter_init(&settings);
  settings.m = size < 10'000 ? 40 : 8;  // an evaluation costs far more than a long memory, unless that is wide too
  settings.epsilon = 0;
  settings.linesearch = LBFGS_LINESEARCH_BACKTRACKING_WOLFE;  // the one that can step back from an infinity
  settings.max_linesearch = 20;
  Descent descent{slope, value, gradient, unit};
  const int status = lbfgs(size, point.get(), nullptr, Descent::Evaluate, Descent::Progress, &descent, &settings);
  if (descent.failure) std::rethrow_exception(descent.failure);
  if (status == LBFGSERR_OUTOFMEMORY) throw std::bad_alloc();
}

}  // namespace pvm::em
