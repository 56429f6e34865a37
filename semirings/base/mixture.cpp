#include "semirings/base/mixture.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "semirings/base/double_double.h"

namespace pvm {

ComponentView FlatMixture::operator[](size_t index) const {
  const double* const mean = numbers_.data() + index * Stride();
  const double* const rest = mean + Stride() - 4;
  const size_t low = low_bits_.empty() ? 0 : size_t{dimension_} * dimension_;
  return {rest[3],
          {mean, dimension_},
          {mean + dimension_, rest},
          {rest[0], rest[1], rest[2]},
          {low_bits_.data() + index * low, low}};
}

double FlatMixture::TotalWeight() const {
  double total = 0;
  for (size_t index = 0; index < size_; ++index) total += (*this)[index].weight;
  return total;
}

void FlatMixture::Add(const ComponentView& component) {
  const auto [shape, scale, shift] = component.gamma;
  dimension_ = component.IsGamma() ? 1 : static_cast<uint32_t>(component.mean.size());
  numbers_.resize(++size_ * Stride());
  double* at = numbers_.data() + numbers_.size() - Stride();
  if (component.IsGamma()) {
    *at++ = shift + shape * scale;
    *at++ = shape * scale * scale;
  } else {
    at = std::copy(component.mean.begin(), component.mean.end(), at);
    at = std::copy(component.covariance.begin(), component.covariance.end(), at);
  }
  for (const double number : {shape, scale, shift, component.weight}) *at++ = number;
  if (low_bits_.empty() && component.low_bits.empty()) return;
  low_bits_.resize(size_t{size_} * dimension_ * dimension_);
  std::ranges::copy_backward(component.low_bits, low_bits_.end());
}

// Centred on the running mean, since a sum of squares less a squared mean cancels badly.
void FlatMixture::Blend(const ComponentView& component) {
  if (size_ == 0) return Add({component.weight, component.mean, component.covariance, {}, component.low_bits});
  if (component.weight == 0) return;
  double* const mean = numbers_.data();
  double* covariance = mean + dimension_;
  const double old_weight = numbers_.back();
  numbers_.back() += component.weight;
  const double share = component.weight / numbers_.back();
  const double old_share = old_weight / numbers_.back();
  const double* other = component.covariance.data();
  const bool has_low_bits = !low_bits_.empty() || !component.low_bits.empty();
  if (has_low_bits) BlendLowBits(component, old_share, share);
  for (size_t i = 0; !has_low_bits && i < dimension_; ++i) {
    for (size_t j = 0; j < dimension_; ++j, ++covariance, ++other) {
      const double spread = (component.mean[i] - mean[i]) * (component.mean[j] - mean[j]);
      *covariance = old_share * *covariance + share * *other + old_share * share * spread;
    }
  }
  for (size_t i = 0; i < dimension_; ++i) mean[i] += share * (component.mean[i] - mean[i]);
}

void FlatMixture::BlendLowBits(const ComponentView& component, double old_share, double share) {
  low_bits_.resize(size_t{dimension_} * dimension_);
  const auto distance = [&](size_t i) { return component.mean[i] - numbers_[i]; };
  for (size_t at = 0; at < low_bits_.size(); ++at) {
    double& high = numbers_[dimension_ + at];
    DoubleDouble sum = old_share * DoubleDouble{high, low_bits_[at]};
    sum += share * DoubleDouble{component.covariance[at], component.low_bits.empty() ? 0 : component.low_bits[at]};
    sum += old_share * share * (distance(at / dimension_) * DoubleDouble{distance(at % dimension_)});
    high = sum.high;
    low_bits_[at] = sum.low;
  }
}

FlatMixture FlatMixture::Blended() const {
  FlatMixture whole;
  for (size_t index = 0; index < size_; ++index) whole.Blend((*this)[index]);
  return whole;
}

// A number near zero is measured against the standard deviations that belong to it.
bool FlatMixture::AreClose(size_t left, size_t right, size_t column) const {
  const double one = numbers_[left * Stride() + column];
  const double other = numbers_[right * Stride() + column];
  const auto deviation = [&](size_t i) { return std::sqrt((*this)[left].covariance[i * (dimension_ + 1)]); };
  double floor = 0;
  if (column < dimension_) {
    floor = deviation(column);
  } else if (column < Stride() - 4) {
    floor = deviation(column / dimension_ - 1) * deviation(column % dimension_);
  } else if (column == Stride() - 2) {
    floor = deviation(0);
  }
  return std::abs(one - other) <= 1e-12 * std::max(std::abs(one), floor) || (std::isnan(one) && std::isnan(other));
}

// Sorts by one column, and then each run of close values by the next, so that rounding cannot part equal components.
void FlatMixture::SortAndMerge() {
  if (size_ < 2) return;
  struct Run {
    size_t begin;
    size_t end;
    size_t column;
  };
  std::vector<size_t> order(size_);
  std::iota(order.begin(), order.end(), 0);
  FlatMixture merged;
  std::vector<Run> runs{{0, size_, 0}};
  while (!runs.empty()) {
    const Run run = runs.back();
    runs.pop_back();
    if (run.end - run.begin == 1 || run.column == Stride() - 1) {
      merged.Add((*this)[order[run.begin]]);
      for (size_t at = run.begin + 1; at < run.end; ++at) merged.numbers_.back() += (*this)[order[at]].weight;
      continue;
    }
    const auto key = [&](size_t index) {
      const double number = numbers_[index * Stride() + run.column];
      return std::pair(std::isnan(number) ? HUGE_VAL : number, index);
    };
    std::ranges::sort(std::span(order).subspan(run.begin, run.end - run.begin), {}, key);
    for (size_t end = run.end, at = end - 1; end > run.begin; --at) {
      if (at != run.begin && AreClose(order[at - 1], order[at], run.column)) continue;
      runs.push_back({at, end, run.column + 1});
      end = at;
    }
  }
  numbers_ = std::move(merged.numbers_);
  size_ = merged.size_;
  low_bits_ = std::move(merged.low_bits_);
}

}  // namespace pvm
