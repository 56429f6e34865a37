#include "semirings/gauss/missing_variables.h"

#include "vm/slg/tables.h"
#include "vm/terms/errors.h"

namespace pvm::gauss {

void MissingVariables::Note(AnswerId head, bool is_first, Derivation derivation) {
  const auto is_missing = [this](Factor factor, size_t index) {
    return factor.Kind() == FactorKind::kAnswer ? Has(factor.Answer(), static_cast<uint32_t>(index))
                                                : choices_[factor.Choice()].distribution->IsObservedOnly();
  };
  if (!outcomes_.AreUnused(derivation, is_missing)) {
    throw ModelError(
        "an unbound outcome is missing unless its switch is a norm, mvnorm or gamma, so nothing may bind, constrain or "
        "use it: observe it before msw");
  }
  if (is_first) by_answer_.erase(head);  // a discarded answer may have had this id
  for (uint32_t variable = 0; variable < tables_[head].real_count; ++variable) {
    if (!outcomes_.IsMissing(variable)) continue;
    std::vector<bool>& flags = by_answer_[head];
    flags.resize(tables_[head].real_count);
    flags[variable] = true;
  }
}

bool MissingVariables::Has(AnswerId answer, uint32_t variable) const {
  // Past its own come the plain variables that it only passes on, which any goal may have drawn.
  if (variable >= tables_[answer].real_count) return !by_answer_.empty();
  const auto found = by_answer_.find(answer);
  return found != by_answer_.end() && found->second[variable];
}

bool MissingVariables::HasAny(Derivation derivation) const {
  for (const Factor factor : derivation) {
    if (factor.Kind() == FactorKind::kAnswer && by_answer_.contains(factor.Answer())) return true;
    if (factor.Kind() != FactorKind::kDensity || !factor.OperandAt(1).IsVariable()) continue;
    if (choices_[factor.Choice()].distribution->IsObservedOnly()) return true;
  }
  return false;
}

}  // namespace pvm::gauss
