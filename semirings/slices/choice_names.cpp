#include "semirings/slices/choice_names.h"

#include <array>

#include "semirings/slices/holes/substitution.h"
#include "vm/terms/freezer.h"

namespace pvm::slices {

Cell ChoiceNames::NameOf(const Item& item, const Word* observed) const {
  if (item.name.IsNone()) return atoms::kNil;
  Terms& terms = machine_.GetTerms();
  const Trial trial(terms);
  return Freeze(terms, FillHoles(terms, item.name,
                                 [&](Cell hole) { return holes_.TermOf(observed[RegisterOf(hole)], TypeOf(hole)); }));
}

uint32_t ChoiceNames::Add(std::span<const Cell> factor) {
  terms_.push_back(machine_.GetChoices().Describe(machine_.GetTerms(), Factor(factor.data())));
  return static_cast<uint32_t>(terms_.size() - 1);
}

uint32_t ChoiceNames::AddOutcome(uint32_t outcome, const Item& item, const Word* observed) {
  if (item.name.IsNone()) return by_outcome_[outcome] = Add(std::array{Factor::Header(FactorKind::kOutcome, outcome)});
  return Add(std::array{Factor::Header(FactorKind::kOutcome, outcome, 1), NameOf(item, observed)});
}

uint32_t ChoiceNames::AddDensity(const Feature& feature, const Item& item, const Word* observed) {
  std::vector<Cell> factor{Factor::Header(FactorKind::kDensity, feature.choice, 1 + feature.observations.size()),
                           NameOf(item, observed)};
  for (const uint32_t observation : feature.observations) factor.push_back({observed[observation]});
  return Add(factor);
}

uint32_t ChoiceNames::AddMissingDraw(const Item& item, const Word* observed) {
  const uint32_t dimension = machine_.GetChoices()[ChoiceId{item.id}].distribution->dimension;
  std::vector<Cell> factor(2 + dimension, Operand::OfVariable(0).Word());
  factor[0] = Factor::Header(FactorKind::kDensity, item.id, 1 + dimension);
  factor[1] = NameOf(item, observed);
  return Add(factor);
}

}  // namespace pvm::slices
