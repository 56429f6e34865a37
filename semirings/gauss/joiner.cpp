#include "semirings/gauss/joiner.h"

#include <cmath>

#include "semirings/families/family.h"
#include "semirings/gauss/faults.h"

namespace pvm::gauss {

Scalar Joiner::Observed(Factor density) const {
  const double value = density.OperandAt(1).Number();
  const Distribution& distribution = *choices_[density.Choice()].distribution;
  const double log = LogDensity(distribution, {&value, 1});
  if (std::isnan(log)) ThrowOutOfRange();
  return {Probability::FromLog(log), static_cast<int32_t>(distribution.Order())};
}

// Combinations that merge never reach the limit on components, so their number needs a bound of its own.
void Joiner::CheckCombinations() const {
  constexpr double kCombinationsPerComponent = 100;
  double combinations = 1;
  for (const Alternatives& mixture : mixtures_) combinations *= mixture.newest->Index() + 1;
  if (combinations > kCombinationsPerComponent * static_cast<double>(limit_.value)) {
    ThrowTooManyCombinations(limit_.value);
  }
}

bool Joiner::NextCombination(const TermStore& store) {
  for (const Alternatives& mixture : mixtures_) {
    const Term*& term = product_.applications[mixture.application].term;
    term = store.Older(*term);
    if (term != nullptr) return true;
    term = mixture.newest;
  }
  return false;
}

// The hidden variables of its terms become local variables of the product.
const Product& Joiner::WithHiddenVariables() {
  widened_ = product_;
  widened_.grows = true;
  widened_operands_.clear();
  for (const Application& application : product_.applications) {
    if (application.operands.size() >= product_.kept) widened_.grows = false;
    widened_operands_.insert(widened_operands_.end(), application.operands.begin(), application.operands.end());
    for (uint32_t left = application.term->HiddenCount(application.operands.size()); left > 0; --left) {
      widened_operands_.push_back(Operand::OfVariable(widened_.variable_count++).Word());
    }
  }
  std::span<const Cell> rest = widened_operands_;
  for (Application& application : widened_.applications) {
    const size_t named = application.operands.size();
    application.operands = rest.first(named + application.term->HiddenCount(named));
    rest = rest.subspan(application.operands.size());
  }
  return widened_;
}

void Joiner::AddCombination(Function& sum, Probability scale, int32_t order, bool has_order) {
  bool hides = false;
  for (const Application& application : product_.applications) {
    scale *= application.term->scale;
    order += application.term->order;
    hides = hides || application.term->Hides();
  }
  const Product& product = hides ? WithHiddenVariables() : product_;
  Term& term = store_.NewTerm(scale, order, sum.Newest(store_));
  const bool keeps_conditionals = conditional_store_ != nullptr && product.variable_count > product.kept;
  Term* const conditionals = keeps_conditionals ? &conditional_store_->NewTerm(Probability::One(), 0) : nullptr;
  const Destination destination{store_, term, conditional_store_, conditionals};
  const uint32_t hidden = dense_.Eliminate(product, destination) ? 0 : sparse_.Eliminate(product, destination);
  if (!has_order) term.order = 0;

  contribution_ = {{term.scale, term.order},       0, &product, conditionals, product_.variable_count,
                   product.variable_count + hidden};
  if (product_.kept != 0 && !term.scale.IsZero()) {
    contribution_.term_index = sums_.Add(sum, term);
  } else {
    store_.TakeBack(term);
    if (product_.kept == 0) AddScalar(sum, contribution_.scalar);
  }
}

}  // namespace pvm::gauss
