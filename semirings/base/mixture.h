// A finite mixture over some real variables, as weights, means and covariances in one flat array.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace pvm {

// shift + scale·Gamma(shape, 1). The scale is negative for a mirrored one.
struct GammaShape {
  double shape = 0;
  double scale = 0;
  double shift = 0;
};

struct ComponentView {
  double weight;
  std::span<const double> mean;
  std::span<const double> covariance;     // by rows
  GammaShape gamma = {};                  // all zero for a normal
  std::span<const double> low_bits = {};  // empty, or what rounding the covariance to doubles has left of each entry

  bool IsGamma() const { return gamma.shape != 0; }
};

class FlatMixture {
 public:
  size_t Size() const { return size_; }
  size_t Dimension() const { return dimension_; }
  ComponentView operator[](size_t index) const;
  double TotalWeight() const;

  // All must have the same dimension. The mean and variance of a Gamma are taken from its shape.
  void Add(const ComponentView& component);
  // Adds to a mixture that stays one normal component, with the exact mean and covariance of all that went into it.
  void Blend(const ComponentView& component);
  // The whole mixture as such a component.
  FlatMixture Blended() const;
  // By mean, then covariance. Components that are equal within 1e-12 become one.
  void SortAndMerge();
  void Clear() {
    size_ = 0;
    numbers_.clear();
    low_bits_.clear();
    has_only_moments = false;
  }

  // A test has cut some component, which keeps its exact mean and covariance but is not normal.
  bool has_only_moments = false;

 private:
  // The mean, the covariance, the Gamma's three numbers and the weight.
  size_t Stride() const { return size_t{dimension_} * (dimension_ + 1) + 4; }
  void BlendLowBits(const ComponentView& component, double old_share, double share);
  bool AreClose(size_t left, size_t right, size_t column) const;

  uint32_t dimension_ = 0;
  uint32_t size_ = 0;
  std::vector<double> numbers_;
  std::vector<double> low_bits_;  // of all the covariances, or of none
};

}  // namespace pvm
