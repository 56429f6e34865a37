// Climbs a smooth function by limited-memory BFGS, with libLBFGS.
#pragma once

#include <functional>
#include <span>

namespace pvm::em {

struct Slope {
  // The value at a point, whose gradient it writes; minus infinity outside the function's range.
  std::function<double(std::span<const double> at, std::span<double> gradient)> evaluate;
  // Called when the point last evaluated becomes the present one, which is never lower. False ends the climb.
  std::function<bool()> on_step;
};

// Starts from zero, where the function has this value and gradient. Its first trial is a step of that gradient, so the
// curvature should be about 1. It also ends when it finds no higher point. An exception of `slope` passes through.
void ClimbByQuasiNewton(const Slope& slope, double value, std::span<const double> gradient);

}  // namespace pvm::em
