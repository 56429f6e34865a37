// The weights of folded edges. Each distinct run of outcomes is one weight, which is computed once per update however
// many edges use it. A weight is 1, an outcome, or the product of two older weights.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/interface/parameters.h"
#include "vm/db/derivation.h"

namespace pvm::em {

using WeightId = uint32_t;

class OutcomeWeights {
 public:
  WeightId OfOutcome(OutcomeId outcome) {
    const size_t index = IndexOf(outcome);
    return index < by_outcome_.size() && by_outcome_[index] != Circuit::kOne ? by_outcome_[index] : AddOutcome(outcome);
  }
  WeightId Product(WeightId left, WeightId right) {
    if (left == Circuit::kOne) return right;
    return right == Circuit::kOne ? left : FindProduct(left, right);
  }

  size_t Count() const { return entries_.size(); }
  // How many outcomes a weight multiplies.
  uint32_t FactorCount(WeightId weight) const { return entries_[weight].factor_count; }
  // The outcomes that have a weight.
  std::vector<OutcomeId> Outcomes() const;

  // The value of each weight, the constants included.
  std::vector<Probability> Evaluate(std::span<const double> probabilities) const;
  // Adds the expected uses of each weight to the counts of its outcomes.
  void CountOutcomes(std::vector<double> uses, std::span<double> counts) const;

 private:
  enum class Kind : uint8_t { kConstant, kOutcome, kProduct };
  struct Entry {
    Kind kind;
    uint32_t first;  // the constant, the outcome or the left weight
    uint32_t second;
    uint32_t factor_count;
  };

  WeightId Add(Entry entry);
  WeightId AddOutcome(OutcomeId outcome);
  WeightId FindProduct(WeightId left, WeightId right);

  std::vector<Entry> entries_ = {{Kind::kConstant, 1, 0, 0}, {Kind::kConstant, 0, 0, 0}};
  std::vector<WeightId> by_outcome_;
  absl::flat_hash_map<uint64_t, WeightId> by_factors_;
};

}  // namespace pvm::em
