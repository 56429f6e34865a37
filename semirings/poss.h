// poss: the necessity of possibilistic logic. A derivation is as certain as its weakest choice, and an answer as its
// strongest derivation (PITA(POSS) of Riguzzi and Swift).
#pragma once

#include <algorithm>

#include "semirings/interface/properties.h"
#include "vm/base/probability.h"
#include "vm/db/choices.h"
#include "vm/terms/terms.h"

namespace pvm {

struct Poss {
  // The complement is kept apart, as one less a necessity near 1 would lose its digits.
  struct Value {
    double necessity;
    double complement;

    bool operator==(const Value&) const = default;
  };

  static constexpr SemiringProperties Properties() {
    return {.name = "poss",
            .values = ValueKind::kProbability,
            .idempotent = true,
            .commutative = true,
            .takes_extremes = true};
  }

  static Value Zero() { return {0, 1}; }
  static Value One() { return {1, 0}; }
  static Value Of(const Outcome& outcome) { return {outcome.probability, 1 - outcome.probability}; }
  static void Plus(Value& sum, Value term) {
    sum = {std::max(sum.necessity, term.necessity), std::min(sum.complement, term.complement)};
  }
  static void Times(Value& product, Value factor) {
    product = {std::min(product.necessity, factor.necessity), std::max(product.complement, factor.complement)};
  }
  static Value Complement(Value value) { return {value.complement, value.necessity}; }
  static bool IsBetter(Value left, Value right) {
    return left.necessity != right.necessity ? left.necessity > right.necessity : left.complement < right.complement;
  }

  static Probability ToProbability(Value value) { return Probability(value.necessity); }
  static Cell ToTerm(Terms& terms, Value value) { return terms.Float(value.necessity); }
};

}  // namespace pvm
