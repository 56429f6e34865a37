// An outcome that is unbound, where no real variable can stand for it, is missing: it weighs 1, whatever its value.
// That is right only while nothing else depends on the value. So it travels as a real variable, into answers too, and
// each derivation that holds one is checked.
#pragma once

#include <cstdint>
#include <vector>

#include "vm/db/derivation.h"

namespace pvm {

class MissingOutcomes {
 public:
  // False if a missing outcome has been bound, or stands in a second factor. `is_missing(factor, index)` tells whether
  // that operand of a density or an answer is one.
  template <class IsMissing>
  bool AreUnused(Derivation derivation, IsMissing is_missing) {
    uses_.clear();
    for (const Factor factor : derivation) {
      const FactorKind kind = factor.Kind();
      const bool may_be_missing = kind == FactorKind::kDensity || kind == FactorKind::kAnswer;
      if (!may_be_missing && kind != FactorKind::kEquality && kind != FactorKind::kInequality &&
          kind != FactorKind::kForeignAnswer)
        continue;
      for (size_t at = kind == FactorKind::kDensity ? 1 : 0; at < factor.Payload().size(); ++at) {
        const Operand operand = factor.OperandAt(at);
        if (operand.IsVariable()) {
          if (!Note(operand.Variable(), may_be_missing && is_missing(factor, at))) return false;
        } else if (kind == FactorKind::kAnswer && is_missing(factor, at)) {
          return false;
        }
      }
    }
    return true;
  }

  // Of the last derivation.
  bool IsMissing(uint32_t variable) const { return variable < uses_.size() && uses_[variable] == Use::kMissing; }

 private:
  enum class Use : uint8_t { kNone, kOrdinary, kMissing };

  bool Note(uint32_t variable, bool is_missing) {
    if (variable >= uses_.size()) uses_.resize(variable + 1, Use::kNone);
    Use& use = uses_[variable];
    if (use == Use::kMissing || (is_missing && use != Use::kNone)) return false;
    use = is_missing ? Use::kMissing : Use::kOrdinary;
    return true;
  }

  std::vector<Use> uses_;  // by variable
};

}  // namespace pvm
