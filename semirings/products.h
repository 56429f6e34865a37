// What prob and viterbi share: the value of a derivation is the product of the probabilities of its factors.
#pragma once

#include "semirings/base/factors.h"
#include "vm/base/probability.h"
#include "vm/db/choices.h"
#include "vm/terms/terms.h"

namespace pvm {

struct Products {
  using Value = Probability;

  static Value Zero() { return {}; }
  static Value One() { return Probability::One(); }
  static Value Of(const Outcome& outcome) { return Probability(outcome.probability); }
  [[gnu::always_inline]] static void Times(Value& product, Value factor) { product *= factor; }
  static Value Complement(Value value) { return ComplementOfMass(value); }

  static Value FromProbability(Probability probability) { return probability; }
  static Probability ToProbability(Value value) { return value; }
  static Cell ToTerm(Terms& terms, Value value) { return terms.Float(value.Value()); }
};

}  // namespace pvm
