// Finds the points that may be best under some linear function with positive coefficients.
//
// A point cannot be if another, or a mixture of others, is at least as great in every coordinate. The test of mixtures
// is a small linear program. Without it a hidden Markov chain of decisions keeps thousands of points, with it dozens.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

namespace pvm {

// Numbers that differ by no more than this share of their size are equal but for rounding.
inline constexpr double kTieShare = 1e-13;

class Dominance {
 public:
  struct Point {
    std::vector<double> kind;  // only points that are equal in these are compared
    std::vector<double> merits;
  };

  // All points have the same sizes, and agree on whether the merits are the logarithms of the coordinates.
  void Add(Point point, bool are_logarithms);
  // Their numbers, in the order added. Of equal points the first survives.
  std::vector<uint32_t> Survivors(const std::function<void()>& poll) const;

 private:
  void DropMixtures(std::vector<uint32_t>& group, const std::function<void()>& poll) const;

  std::vector<Point> points_;
  bool are_logarithms_ = false;
};

}  // namespace pvm
