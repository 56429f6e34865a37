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
  using Value = double;

  static constexpr SemiringProperties Properties() {
    return {.name = "poss", .values = ValueKind::kProbability, .idempotent = true, .commutative = true};
  }

  static Value Zero() { return 0; }
  static Value One() { return 1; }
  static Value Of(const Outcome& outcome) { return outcome.probability; }
  static void Plus(Value& sum, Value term) { sum = std::max(sum, term); }
  static void Times(Value& product, Value factor) { product = std::min(product, factor); }
  static Value Complement(Value value) { return 1 - value; }
  static bool IsBetter(Value left, Value right) { return left > right; }

  static Probability ToProbability(Value value) { return Probability(value); }
  static Cell ToTerm(Terms& terms, Value value) { return terms.Float(value); }
};

}  // namespace pvm
