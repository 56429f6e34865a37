#include "semirings/families/draws.h"

namespace pvm::em {

void Draws::Add(double added_weight, std::span<const double> added_mean, std::span<const double> added_scatter) {
  if (added_weight == 0) return;
  if (weight == 0) {
    weight = added_weight;
    mean.assign(added_mean.begin(), added_mean.end());
    scatter.assign(added_scatter.begin(), added_scatter.end());
    return;
  }
  const size_t size = mean.size();
  const double total = weight + added_weight;
  const double kept_share = weight / total;
  const double added_share = added_weight / total;
  for (size_t row = 0; row < size; ++row) {
    const double spread = weight * added_share * (added_mean[row] - mean[row]);
    for (size_t column = 0; column < size; ++column) {
      scatter[row * size + column] += added_scatter[row * size + column] + spread * (added_mean[column] - mean[column]);
    }
  }
  // Moving from the heavier mean keeps its digits, however far away the lighter one is.
  for (size_t row = 0; row < size; ++row) {
    const double gap = added_mean[row] - mean[row];
    mean[row] = added_share < kept_share ? mean[row] + added_share * gap : added_mean[row] - kept_share * gap;
  }
  weight = total;
}

void Draws::Add(const Draws& other) {
  if (other.weight == 0) return;
  if (!other.mean.empty()) return Add(other.weight, other.mean, other.scatter);
  other.ForEachPoint([this](double value, double added_weight) { AddPoint(value, added_weight); });
}

}  // namespace pvm::em
