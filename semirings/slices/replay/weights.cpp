#include "semirings/slices/replay/weights.h"

#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "semirings/base/density.h"

namespace pvm::slices {

Weights::Weights(Algebra algebra, const Choices& choices, em::Parameters parameters, bool ignores_densities)
    : algebra_(algebra), choices_(choices), parameters_(std::move(parameters)), ignores_densities_(ignores_densities) {
  for (size_t choice = 0; choice < parameters_.distributions.size() && !ignores_densities; ++choice) {
    const Distribution& distribution = parameters_.distributions[choice];
    if (distribution.family != Distribution::Family::kNormal &&
        distribution.family != Distribution::Family::kMultivariate)
      continue;
    normals_.resize(choice + 1);
    normals_[choice] = em::FormOf(distribution);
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
  if (ignores_densities_) return 0;
  const auto value = [&](size_t axis) { return FloatOf(observed[feature.observations[axis]]); };
  const em::DensityForm* const normal = NormalOf(feature);
  if (normal == nullptr) {
    const double point = value(0);
    return std::numbers::log2e * LogDensity(parameters_.distributions[em::IndexOf(feature.choice)], {&point, 1});
  }
  double log = normal->offset;
  const double* root = normal->root.data();
  for (size_t row = 0; row < normal->centre.size(); ++row) {
    double distance = 0;
    for (size_t column = 0; column <= row; ++column) distance += *root++ * (value(column) - normal->centre[column]);
    log -= distance * distance;
  }
  return log;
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
