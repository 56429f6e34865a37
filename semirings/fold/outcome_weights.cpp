#include "semirings/fold/outcome_weights.h"

#include <algorithm>
#include <limits>

#include "vm/terms/errors.h"

namespace pvm::em {

WeightId OutcomeWeights::Add(Entry entry) {
  if (entries_.size() == std::numeric_limits<uint32_t>::max()) {
    throw LimitError("the examples use more than 2^32 different sets of outcomes");
  }
  entries_.push_back(entry);
  return static_cast<WeightId>(entries_.size() - 1);
}

WeightId OutcomeWeights::AddOutcome(OutcomeId outcome) {
  const size_t index = IndexOf(outcome);
  if (index >= by_outcome_.size()) by_outcome_.resize(index + 1, Circuit::kOne);
  return by_outcome_[index] = Add({Kind::kOutcome, static_cast<uint32_t>(index), 0, 1});
}

WeightId OutcomeWeights::FindProduct(WeightId left, WeightId right) {
  const auto [first, second] = std::minmax(left, right);
  const auto [place, is_new] = by_factors_.try_emplace(uint64_t{first} << 32 | second);
  if (is_new) place->second = Add({Kind::kProduct, first, second, FactorCount(left) + FactorCount(right)});
  return place->second;
}

std::vector<OutcomeId> OutcomeWeights::Outcomes() const {
  std::vector<OutcomeId> outcomes;
  for (const Entry& entry : entries_) {
    if (entry.kind == Kind::kOutcome) outcomes.push_back(OutcomeId{entry.first});
  }
  return outcomes;
}

std::vector<Probability> OutcomeWeights::Evaluate(std::span<const double> probabilities) const {
  std::vector<Probability> values;
  values.reserve(entries_.size());
  for (const Entry& entry : entries_) {
    if (entry.kind == Kind::kProduct) {
      values.push_back(values[entry.first] * values[entry.second]);
    } else {
      values.emplace_back(entry.kind == Kind::kOutcome ? probabilities[entry.first] : entry.first);
    }
  }
  return values;
}

void OutcomeWeights::CountOutcomes(std::vector<double> uses, std::span<double> counts) const {
  for (size_t index = entries_.size(); index-- > 0;) {
    const Entry& entry = entries_[index];
    if (entry.kind == Kind::kOutcome) counts[entry.first] += uses[index];
    if (entry.kind != Kind::kProduct) continue;
    uses[entry.first] += uses[index];
    uses[entry.second] += uses[index];
  }
}

}  // namespace pvm::em
