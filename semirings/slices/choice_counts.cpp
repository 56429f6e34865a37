#include "semirings/slices/choice_counts.h"

#include <array>
#include <cmath>
#include <numeric>

#include "semirings/families/gamma.h"

namespace pvm::slices {
namespace {

// Σ term(time) in four chains, since one would wait for each addition.
template <class Term>
double SumOver(size_t count, Term term) {
  std::array<double, 4> sums{};
  size_t time = 0;
  for (; time + sums.size() <= count; time += sums.size()) {
    for (size_t i = 0; i < sums.size(); ++i) sums[i] += term(time + i);
  }
  for (; time < count; ++time) sums[0] += term(time);
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

}  // namespace

void ChoiceCounts::AddEdges(const Step& step, std::span<const double> uses) {
  for (size_t index = 0; index < uses.size(); ++index) {
    if (uses[index] == 0) continue;
    for (const Item& item : step.ItemsOf(step.edges[index])) {
      if (item.kind == Item::Kind::kOutcome) tally_.counts[item.id] += uses[index];
      if (item.kind == Item::Kind::kUnobserved && !item.is_missing) AddUnobserved(ChoiceId{item.id}, uses[index]);
    }
  }
}

// Its posterior is its prior.
void ChoiceCounts::AddUnobserved(ChoiceId id, double uses) {
  const Choice& choice = choices_[id];
  if (choice.kind != Choice::Kind::kRealSwitch) {
    const size_t first = em::IndexOf(choice.first_outcome);
    const auto probabilities = std::span(parameters_.probabilities).subspan(first, choice.outcome_count);
    const double share = uses / std::accumulate(probabilities.begin(), probabilities.end(), 0.0);
    for (size_t i = 0; i < probabilities.size(); ++i) tally_.counts[first + i] += share * probabilities[i];
    return;
  }
  const Distribution& distribution = parameters_.distributions[em::IndexOf(id)];
  em::Draws& draws = tally_.draws[em::IndexOf(id)];
  if (!em::IsNormal(distribution)) return em::AddUnseenGamma(distribution, uses, draws);
  scatter_.assign(distribution.parameters.begin() + distribution.dimension, distribution.parameters.end());
  for (double& entry : scatter_) entry *= uses;
  draws.Add(uses, std::span(distribution.parameters).first(distribution.dimension), scatter_);
}

void ChoiceCounts::AddFeature(const Feature& feature, const Word* observed, Probability uses) {
  const double value = uses.Value();
  AddFeature(feature, UseColumn{1, observed, 0, &value, 0, 1});
}

void ChoiceCounts::AddFeature(const Feature& feature, const UseColumn& column) {
  if (feature.kind == Feature::Kind::kDensity) return AddPoints(feature, column);
  // Copies, since a store to a count might else change any of these.
  const UseColumn uses = column;
  const std::span<const uint32_t> outcomes = feature.gather->outcomes;
  const uint32_t observation = feature.observations.front();
  double* const counts = tally_.counts.data();
#pragma GCC unroll 2
  for (size_t time = 0; time < uses.count; ++time) {
    const Word symbol = uses.ObservedAt(time)[observation];
    if (symbol < outcomes.size() && outcomes[symbol] != kNone) counts[outcomes[symbol]] += uses.UsesAt(time);
  }
}

void ChoiceCounts::AddPoints(const Feature& feature, const UseColumn& column) {
  const size_t count = column.count;
  const Distribution& distribution = parameters_.distributions[em::IndexOf(feature.choice)];
  if (distribution.IsObservedOnly()) {
    em::Draws& draws = tally_.draws[em::IndexOf(feature.choice)];
    const uint32_t observation = feature.observations.front();
    for (size_t time = 0; time < count; ++time)
      draws.AddPoint(FloatOf(column.ObservedAt(time)[observation]), column.UsesAt(time));
    return;
  }
  const size_t size = em::MomentCount(distribution);
  points_.resize((size + 1) * count);
  double* const uses = points_.data() + size * count;
  const double weight = SumOver(count, [&](size_t time) { return uses[time] = column.UsesAt(time); });
  if (weight == 0) return;
  mean_.resize(size);
  for (size_t axis = 0; axis < size; ++axis) {
    double* const values = points_.data() + axis * count;
    const bool is_log = axis == feature.observations.size();
    const uint32_t observation = feature.observations[is_log ? 0 : axis];
    const auto value_at = [&](size_t time) { return FloatOf(column.ObservedAt(time)[observation]); };
    const auto log_at = [&](size_t time) { return uses[time] == 0 ? 0 : std::log(value_at(time)); };
    const auto mean_of = [&](auto at) {
      return SumOver(count, [&](size_t time) { return uses[time] * (values[time] = at(time)); }) / weight;
    };
    mean_[axis] = is_log ? mean_of(log_at) : mean_of(value_at);
  }
  scatter_.resize(size * size);
  for (size_t row = 0; row < size; ++row) {
    for (size_t other = 0; other <= row; ++other) {
      const double* const left = points_.data() + row * count;
      const double* const right = points_.data() + other * count;
      scatter_[row * size + other] = scatter_[other * size + row] =
          SumOver(count, [&, left_mean = mean_[row], right_mean = mean_[other]](size_t time) {
            return uses[time] * (left[time] - left_mean) * (right[time] - right_mean);
          });
    }
  }
  tally_.draws[em::IndexOf(feature.choice)].Add(weight, mean_, scatter_);
}

}  // namespace pvm::slices
