#include "semirings/slices/replay/weights.h"

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "semirings/families/family.h"

namespace pvm::slices {

Weights::Weights(Algebra algebra, const Choices& choices, em::Parameters parameters, bool ignores_densities)
    : algebra_(algebra), choices_(choices), parameters_(std::move(parameters)), ignores_densities_(ignores_densities) {
  // A mass costs about 100 ns, and all are computed anew for each update.
  constexpr ptrdiff_t kMassesInAll = 4096;
  constexpr ptrdiff_t kMassesOfOne = 256;
  const ptrdiff_t count_switches = std::ranges::count_if(parameters_.distributions, &Distribution::IsCount);
  std::vector<double> counts(std::min(kMassesOfOne, kMassesInAll / (1 + count_switches)));
  std::iota(counts.begin(), counts.end(), 0);
  for (size_t choice = 0; choice < parameters_.distributions.size() && !ignores_densities; ++choice) {
    const Distribution& distribution = parameters_.distributions[choice];
    if (em::IsNormal(distribution)) {
      normals_.resize(choice + 1);
      normals_[choice] = em::FormOf(distribution);
    } else if (distribution.IsCount()) {
      log2_masses_.resize(choice + 1);
      log2_masses_[choice].resize(counts.size());
      LogDensities(distribution, counts, log2_masses_[choice]);
      for (double& log : log2_masses_[choice]) log *= std::numbers::log2e;
    }
  }
}

OutcomeId Weights::BestOutcome(ChoiceId choice) const {
  const auto first = parameters_.probabilities.begin() + static_cast<uint32_t>(choices_[choice].first_outcome);
  return choices_[choice].OutcomeAt(std::max_element(first, first + choices_[choice].outcome_count) - first);
}

double Weights::OfUnobserved(ChoiceId id) const {
  const Choice& choice = choices_[id];
  if (choice.kind == Choice::Kind::kRealSwitch) return 1;
  if (algebra_ != Algebra::kSumProduct) return parameters_.probabilities[em::IndexOf(BestOutcome(id))];
  const auto first = parameters_.probabilities.begin() + static_cast<uint32_t>(choice.first_outcome);
  return std::accumulate(first, first + choice.outcome_count, 0.0);
}

std::vector<Probability> Weights::OfEdges(const Step& step) const {
  std::vector<Probability> weights;
  weights.reserve(step.edges.size());
  std::pair<uint32_t, double> last_unobserved{kNone, 0};
  for (const Edge& edge : step.edges) {
    Probability& weight = weights.emplace_back(edge.scale);
    for (const Item& item : step.ItemsOf(edge)) {
      if (item.kind == Item::Kind::kOutcome) Times(algebra_, weight, Probability(parameters_.probabilities[item.id]));
      if (item.kind != Item::Kind::kUnobserved) continue;
      if (last_unobserved.first != item.id) last_unobserved = {item.id, OfUnobserved(ChoiceId{item.id})};
      Times(algebra_, weight, Probability(last_unobserved.second));
    }
  }
  return weights;
}

const em::DensityForm* Weights::NormalOf(const Feature& feature) const {
  const size_t choice = em::IndexOf(feature.choice);
  return choice < normals_.size() && !normals_[choice].centre.empty() ? &normals_[choice] : nullptr;
}

double Weights::Log2OfDensity(const Feature& feature, const Word* observed) const {
  double log = 0;
  AddLog2Densities(feature, observed, 0, 1, &log, 0);
  return log;
}

void Weights::AddLog2Densities(const Feature& feature, const Word* observed, size_t observed_stride, size_t count,
                               double* sums, size_t sum_stride) const {
  if (ignores_densities_) return;
  const size_t choice = em::IndexOf(feature.choice);
  const Distribution& distribution = parameters_.distributions[choice];
  const auto value = [&](size_t time, size_t axis) {
    return FloatOf(observed[time * observed_stride + feature.observations[axis]]);
  };
  if (const em::DensityForm* const normal = NormalOf(feature)) {
    for (size_t row = distribution.regressors; row < distribution.dimension; ++row) {
      const double* const root = &normal->root[row * (row + 1) / 2];
      const double offset = row == distribution.regressors ? normal->offset : 0;
      for (size_t time = 0; time < count; ++time) {
        double distance = 0;
        for (size_t column = 0; column <= row; ++column)
          distance += root[column] * (value(time, column) - normal->centre[column]);
        sums[time * sum_stride] += offset - distance * distance;
      }
    }
  } else if (distribution.IsCount()) {
    const std::span<const double> known = log2_masses_[choice];
    const auto end = static_cast<double>(known.size());
    for (size_t time = 0; time < count; ++time) {
      const double point = value(time, 0);
      const int whole = point >= 0 && point < end ? static_cast<int>(point) : -1;
      const bool is_known = whole >= 0 && whole == point;
      sums[time * sum_stride] += is_known ? known[whole] : std::numbers::log2e * LogDensity(distribution, {&point, 1});
    }
  } else {
    absl::InlinedVector<double, 512> numbers(2 * count);
    const std::span<double> points(numbers.data(), count);
    const std::span<double> logs(numbers.data() + count, count);
    for (size_t time = 0; time < count; ++time) points[time] = value(time, 0);
    LogDensities(distribution, points, logs);
    for (size_t time = 0; time < count; ++time) sums[time * sum_stride] += std::numbers::log2e * logs[time];
  }
}

Probability Weights::OfFeature(const Feature& feature, const Word* observed) const {
  if (feature.kind == Feature::Kind::kMark) return Probability::One();
  if (feature.kind == Feature::Kind::kSymbol)
    return Probability(OfSymbol(feature, observed[feature.observations.front()]));
  const double log = Log2OfDensity(feature, observed);
  if (!std::isfinite(log)) return {};
  const double whole = std::abs(log) < 200 ? 0 : std::round(log);
  return Probability(std::exp2(log - whole), whole);
}

}  // namespace pvm::slices
